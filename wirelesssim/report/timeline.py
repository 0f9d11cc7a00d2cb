"""The figure of one transmission."""

from pathlib import Path

from matplotlib.figure import Figure

from wirelesssim.experiment.files import replacing
from wirelesssim.link.timeline import Timeline


def save_timeline(timeline: Timeline, path: Path) -> None:
    """Draw when each packet was sent."""
    figure = Figure()
    events = timeline.events
    figure.subplots().scatter([e.start_ms for e in events], [e.path for e in events])
    with replacing(path) as partial:
        figure.savefig(partial, format=path.suffix[1:])
