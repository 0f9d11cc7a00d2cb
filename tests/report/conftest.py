import pytest

from wirelesssim.report.plots import figure_of
from wirelesssim.results.manifest import PlotRecord


class Drawn:
    """A figure, read back from its artists."""

    def __init__(self, figure):
        self.figure = figure
        self.panels = [axes for axes in figure.axes if axes.get_label() != "<colorbar>"]
        self.notes = " ".join(text.get_text().replace("\n", " ") for text in figure.texts)
        legend = figure.legends[0] if figure.legends else None
        self.legend = [text.get_text() for text in legend.get_texts()] if legend else []
        self.handles = dict(zip(self.legend, legend.legend_handles, strict=True)) if legend else {}

    def lines(self, label, panel=0):
        """The lines that look like the legend's entry, as a reader would find them."""
        look = self.handles[label].get_color(), self.handles[label].get_marker()
        lines = self.panels[panel].lines
        return [line for line in lines if (line.get_color(), line.get_marker()) == look]

    def curve(self, label, panel=0):
        line = self.lines(label, panel)[0]
        return list(line.get_xdata()), list(line.get_ydata())

    def ticks(self, which="x"):
        return [t.get_text() for t in getattr(self.panels[0], f"get_{which}ticklabels")()]


@pytest.fixture(scope="session")
def drawn():
    def build(results, **plot):
        return Drawn(figure_of(results, PlotRecord(**plot)))

    return build
