"""Everything that is drawn from a results folder after a run."""

import warnings
from collections.abc import Sequence
from itertools import count

from wirelesssim.errors import InputError
from wirelesssim.report.figures.plots import caption, file_stem, plot_paths, write_plot
from wirelesssim.report.figures.usual_plots import usual_plots
from wirelesssim.report.page.render import render_page
from wirelesssim.report.sweep import Sweep
from wirelesssim.results.files import write_text
from wirelesssim.results.folder import REPORT
from wirelesssim.results.manifest import PlotRecord
from wirelesssim.results.reading import Results


def publish(results: Results) -> None:
    """Write `plots/` and `report.html`: the scenario's figures, or else the usual ones."""
    sweep = Sweep(results)
    plots = list(results.manifest.plots) or usual_plots(sweep)
    figures, left_out = {}, []
    for stem, plot in _named(plots).items():
        png, pdf = plot_paths(results.folder, stem)
        try:
            write_plot(sweep, plot, [png, pdf])
            figures[png] = caption(sweep, plot)
        except InputError as error:  # one impossible figure does not cost the run its others
            left_out.append(f"the figure {stem} is left out: {error}")
    write_text(results.folder / REPORT, render_page(results, sweep, figures, left_out))
    for notice in left_out:
        warnings.warn(notice, stacklevel=2)


def _named(plots: Sequence[PlotRecord]) -> dict[str, PlotRecord]:
    """A file name for each, distinct even where letter case is not. Given names come first."""
    stems: dict[int, str] = {}
    for place, plot in sorted(enumerate(plots), key=lambda item: not item[1].name):
        taken, stem = {name.casefold() for name in stems.values()}, file_stem(plot)
        choices = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
        stems[place] = next(name for name in choices if name.casefold() not in taken)
    return {stems[place]: plot for place, plot in enumerate(plots)}
