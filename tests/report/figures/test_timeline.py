import math
from dataclasses import replace

import PIL.Image
import pytest
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex

from tests.report.made_up import TIMELINE
from wirelesssim.link.timeline import Timeline
from wirelesssim.report.figures.style import house_style
from wirelesssim.report.figures.timeline import (
    FATES,
    gain_track,
    notes_on,
    save_timeline,
    timeline_figure,
)


def test_each_packet_has_a_bar_on_its_path_in_its_fates_colour():
    with house_style():
        figure = timeline_figure(TIMELINE)
    fates = {colour: fate for fate, (_, colour, _) in FATES.items()}
    bars = {
        (path, box.x0, box.x1, fates[colour]): box.y1
        for path, axes in enumerate(figure.axes)
        for group in axes.findobj(PolyCollection)
        if (colour := to_hex(group.get_facecolor()[0])) in fates
        for box in (outline.get_extents() for outline in group.get_paths())
    }
    assert set(bars) == {(e.path, e.start_ms, e.end_ms, e.fate) for e in TIMELINE.events}
    assert bars[1, 7, 9, "late"] < bars[1, 0, 2, "lost"]  # a retransmission lies below
    assert all(list(axes.lines[-1].get_xdata()) == [10, 10] for axes in figure.axes)
    legend = [text.get_text() for text in figure.legends[0].get_texts()]
    assert legend == [
        *(words for words, *_ in FATES.values()),
        "Channel gain",
        "Deadline for arrival",
    ]


def test_without_a_fade_the_gain_is_what_each_packet_met():
    times_ms, gains_db = gain_track(replace(TIMELINE, fades=()), 0)
    assert times_ms == [0.5, 2, 2, 2, 4, 4]
    assert gains_db == pytest.approx([1, 1, math.nan, -15, -15, math.nan], nan_ok=True)


def test_what_is_left_out_is_noted():
    events = TIMELINE.events[:3]
    notes = " ".join(notes_on(Timeline(events, (), paths=64, deadline_ms=5000)))
    assert "deadline, at 5000 ms" in notes
    assert "first 16 of 64 paths" in notes


@pytest.mark.parametrize("events", [(), TIMELINE.events[:1] * 5000])
def test_no_packets_and_thousands_are_drawn(tmp_path, events):
    save_timeline(Timeline(events, (), 1, None), tmp_path / "new" / "timeline.png")
    with PIL.Image.open(tmp_path / "new" / "timeline.png") as picture:
        assert picture.convert("L").getextrema()[0] < 50
