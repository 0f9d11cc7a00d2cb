"""Everything that is drawn from a results folder after a run."""

from wirelesssim.experiment.results import Results
from wirelesssim.report.plots import draw


def publish(results: Results) -> None:
    """Write the scenario's figures."""
    for plot in results.manifest.plots:
        draw(results, plot)
