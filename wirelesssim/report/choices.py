"""What it costs in PSNR to choose settings by a metric that the receiver computes."""

import numpy as np

from wirelesssim.report.sweep import SCHEME, Sweep
from wirelesssim.results.columns import FAR_WORSE_DB, POOLED_PSNR, RECEIVER_KINDS
from wirelesssim.results.manifest import PlotRecord


def costly_envelope(sweep: Sweep, plot: PlotRecord) -> str | None:
    """Both choices, at the point where that of `best_over` is furthest behind that of PSNR."""
    kinds = {metric.column: metric.kind for metric in sweep.manifest.metrics}
    if not plot.best_over or kinds.get(plot.y) not in RECEIVER_KINDS:
        return None
    judge = "psnr" if "psnr" in sweep.table else POOLED_PSNR
    keys = [SCHEME, *(key for key in sweep.varied if key not in plot.best_over)]
    chosen, best = (
        sweep.best(sweep.codes, keys, column).sort_values(keys).index.to_numpy()
        for column in (plot.y, judge)
    )
    own, other = sweep.column(judge, chosen), sweep.column(judge, best)
    behind = np.flatnonzero(other > own + FAR_WORSE_DB)
    if not behind.size:
        return None
    worst = behind[np.argmax(other[behind] - own[behind])]
    by_metric, by_psnr = (sweep.describe_row(r[worst], plot.best_over) for r in (chosen, best))
    return (
        f"choosing by {plot.y} costs over {FAR_WORSE_DB:g} dB of PSNR at {behind.size} of "
        f"{len(chosen)} points. At worst ({sweep.describe_row(chosen[worst], keys)}) it takes "
        f"{by_metric}, with {own[worst]:.1f} dB, where {by_psnr} gives {other[worst]:.1f} dB"
    )
