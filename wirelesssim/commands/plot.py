"""`plot`: one more figure from stored results."""

from typing import Any

from wirelesssim.results.manifest import PlotRecord
from wirelesssim.results.plot_plan import check_plot
from wirelesssim.results.reading import Results
from wirelesssim.scenario.tables import Plot


def plan_figure(results: Results, keys: dict[str, Any]) -> PlotRecord:
    """The figure that these keys of `[[plot]]` ask for, or a `SettingError`.

    `x` defaults to the first swept key and `y` to the first metric. `rows` makes it a heat map.
    """
    swept = results.manifest.swept
    measured = [column for column in results.summary.columns if column not in ("scheme", *swept)]
    usual = {"x": next(iter(swept), "scheme"), "y": next(c for c in measured if c != "trials")}
    usual["kind"] = "heatmap" if keys.get("rows") else "curves"
    return check_plot(Plot.parse(usual | keys), results.manifest.points, measured)
