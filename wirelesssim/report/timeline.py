"""The figure of one transmission: each path's fade and each packet's fate."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from wirelesssim.link.timeline import Event, Fate, Kind, Timeline
from wirelesssim.report.style import (
    INK,
    MUTED,
    Entry,
    blank_figure,
    finish,
    house_style,
    save_figure,
)

FATES: dict[Fate, tuple[str, str, str]] = {
    "delivered": ("Delivered", "#8fc1e3", ""),
    "damaged": ("Delivered with errors", "#e69f00", "o"),
    "corrupt": ("Dropped by the CRC", "#d55e00", "x"),
    "lost": ("Lost", "#3b3b3b", "v"),
    "late": ("Late", "#cc79a7", ">"),
}
"""Words, colour, and a marker that tells the fates apart in grey print."""
KINDS: dict[Kind, tuple[str, float]] = {
    "source": ("source", 1.0),
    "parity": ("parity", 0.62),
    "header": ("header", 0.32),
    "side_info": ("side information", 0.32),
}
"""Words, and the height of the packet's bar."""
MOST_PATHS = 16
DEEPEST_DB = -35.0
_MOST_SEPARATE = 400
"""Packets on a path, beyond which they get no outlines and no markers."""


def save_timeline(timeline: Timeline, path: Path) -> None:
    """Write the figure in the format of the name's suffix."""
    with house_style():
        save_figure(timeline_figure(timeline), path)


def timeline_figure(timeline: Timeline) -> Figure:
    """A strip for each path: its gain above, then first attempts, then retransmissions."""
    paths = min(timeline.paths, MOST_PATHS)
    events = [event for event in timeline.events if event.path < paths]
    gains = [gain_track(timeline, path) for path in range(paths)]
    levels = np.concatenate([gain for _, gain in gains])
    faded = bool(np.nan_to_num(levels).any())
    lanes = 1 + any(event.attempt for event in events)
    end_ms = time_span(timeline)
    lane_inches = 0.26 * lanes + 0.1
    figure = blank_figure(7.9, paths * (lane_inches + 0.85 * faded + 0.08) + 0.55)
    ratios = ([0.75, lane_inches] if faded else [lane_inches]) * paths
    strips = figure.subplots(len(ratios), sharex=True, height_ratios=ratios, squeeze=False)[:, 0]
    for path, strip in enumerate(strips.reshape(paths, -1)):
        _draw_packets(strip[-1], [event for event in events if event.path == path], lanes)
        if faded:
            _draw_gain(strip[0], *gains[path], levels)
            strip[0].set_ylabel(f"Path {path}\ngain (dB)", size=8.5)
        else:
            strip[0].set_ylabel(f"Path {path}", size=8.5, rotation=0, ha="right", va="center")
    legend = [_entry(fate) for fate in FATES if any(event.fate == fate for event in events)]
    if timeline.deadline_ms is not None and timeline.deadline_ms <= end_ms:
        for axes in strips:
            line = axes.axvline(timeline.deadline_ms, color=INK, linestyle=(0, (4, 2)), lw=1)
        legend.append((line, "Deadline for arrival"))
    for axes in strips:
        axes.grid(axis="x")
        axes.spines["bottom"].set_visible(axes is strips[-1])
        axes.tick_params(axis="x", bottom=axes is strips[-1])
    strips[-1].set(xlim=(0, end_ms), xlabel="Time (ms)")
    return finish(figure, legend=legend, notes=notes_on(timeline))


def gain_track(timeline: Timeline, path: int) -> tuple[list[float], list[float]]:
    """A path's gain over time: its fade where it has one, or else what each packet met."""
    for fade in timeline.fades:
        if fade.path == path:
            times_ms, gains_db = list(fade.times_ms), list(fade.gain_db)
            break
    else:
        met = [e for e in timeline.events if e.path == path and not math.isnan(e.gain_db)]
        times_ms = [time for e in met for time in (e.start_ms, e.end_ms, e.end_ms)]
        gains_db = [gain for e in met for gain in (e.gain_db, e.gain_db, math.nan)]
    return times_ms, np.maximum(gains_db, DEEPEST_DB).tolist()


def time_span(timeline: Timeline) -> float:
    """Until the last packet has left, and on to the deadline unless that dwarfs the rest."""
    sent_ms = max((event.end_ms for event in timeline.events), default=0) or 1.0
    deadline_ms = timeline.deadline_ms or 0
    late = any(event.fate == "late" for event in timeline.events)
    return 1.02 * max(sent_ms, deadline_ms if late or deadline_ms <= 3 * sent_ms else 0)


def notes_on(timeline: Timeline) -> list[str]:
    """How to read the bars, and what the drawing leaves out."""
    kinds = {event.kind for event in timeline.events}
    thin = " and ".join(KINDS[kind][0] for kind in ("header", "side_info") if kind in kinds)
    parts = ["A bar spans the time that a packet takes to send" if kinds else "Nothing was sent"]
    parts += ["thinner bars are parity"] if "parity" in kinds else []
    parts += [f"the thinnest are the {thin}"] if thin else []
    notes = ["; ".join(parts) + "."]
    if (timeline.deadline_ms or 0) > time_span(timeline):
        notes.append(f"The deadline, at {timeline.deadline_ms:g} ms, lies far to the right.")
    if timeline.paths > MOST_PATHS:
        notes.append(f"Only the first {MOST_PATHS} of {timeline.paths} paths are shown.")
    return notes


def _draw_packets(axes: Axes, events: Sequence[Event], lanes: int) -> None:
    separate = len(events) <= _MOST_SEPARATE
    for fate, (_, colour, marker) in FATES.items():
        chosen = [event for event in events if event.fate == fate]
        if not chosen:
            continue
        start, end, lane, half = np.array(
            [(e.start_ms, e.end_ms, e.attempt > 0, 0.42 * KINDS[e.kind][1]) for e in chosen]
        ).T
        corners = [
            (start, lane - half),
            (end, lane - half),
            (end, lane + half),
            (start, lane + half),
        ]
        bars = PolyCollection(
            list(np.transpose(corners, (2, 0, 1))),
            facecolors=colour,
            edgecolors="white" if separate else "none",
            linewidths=min(0.6, 25 / len(events)),
            rasterized=not separate,
        )
        axes.add_collection(bars)
        if marker and len(events) <= _MOST_SEPARATE / 4:
            axes.plot((start + end) / 2, lane, **_marker(marker))
    axes.set_ylim(lanes - 0.4, -0.6)
    axes.set_yticks(range(lanes), ["first", "again"] if lanes > 1 else [""], size=7.5, color=MUTED)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)


def _draw_gain(
    axes: Axes, times_ms: list[float], gains_db: list[float], levels: np.ndarray
) -> None:
    low, high = min(np.nanmin(levels), -3) - 1.5, max(np.nanmax(levels), 3) + 1.5
    axes.fill_between(times_ms, low, gains_db, color="#eef1f4", linewidth=0, zorder=0)
    axes.axhline(0, color="#b5b5b5", linewidth=0.6)
    axes.plot(times_ms, gains_db, color="#33475b", linewidth=1, solid_capstyle="butt")
    axes.set_ylim(low, high)
    axes.locator_params(axis="y", nbins=3, steps=[1, 2, 5, 10])
    axes.tick_params(axis="y", labelsize=7.5)


def _entry(fate: Fate) -> Entry:
    words, colour, marker = FATES[fate]
    return (Patch(color=colour), Line2D([], [], **_marker(marker))), words


def _marker(marker: str) -> dict[str, object]:
    return {"linestyle": "none", "marker": marker, "color": "white", "ms": 3.2, "mew": 0.9}
