"""Which earlier parts of a tree tell something about each later one.

A node is a coefficient or, numbered after all of them, a block. A block stands for the mean
magnitude of its coefficients, and has a flag that says whether any of them is non-zero.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from wirelesssim.source.mdc.wavelets.trees import BANDS_PER_LEVEL, LEVELS, Band, Indices, TreeLayout

_IN_BAND = (
    (0, -1), (-1, 0), (-1, -1), (-1, 1), (0, -2), (-2, 0),
    (-1, -2), (-2, -1), (-1, 2), (-2, 1), (0, -3), (-3, 0),
)  # fmt: skip
_CROSS = ((0, 0), (0, 1), (1, 0), (0, -1), (-1, 0))
NEIGHBOURS = 32
KINDS = 4 * (LEVELS + 1)


@dataclass(frozen=True)
class Neighbourhood:
    """For each node: its neighbours, and the trained parameters that it shares with others."""

    neighbours: Indices  # (nodes, NEIGHBOURS); one past the last node stands for none
    roles: Indices  # nodes of one role share weights: one subband, as coefficients or as blocks
    kinds: Indices  # nodes of one kind share probabilities: one depth, brightness or colour
    corners: Indices  # which of its parent's four children a coefficient is


def role_count(tree: TreeLayout) -> int:
    """How many roles a colour picture has."""
    lowpass, details = BANDS_PER_LEVEL[tree.transform]
    return 2 * 3 * (lowpass + LEVELS * details)


def _band_number(tree: TreeLayout, band: Band) -> int:
    """A band's place in a tree of all five levels, whose priors shallower trees borrow."""
    lowpass, details = BANDS_PER_LEVEL[tree.transform]
    coarser = lowpass + (band.depth - 1) * details if band.depth else 0
    return band.plane * (lowpass + LEVELS * details) + coarser + band.orientation


@cache
def neighbourhood(tree: TreeLayout) -> Neighbourhood:
    """The neighbours of every node, all of which come before it in the scan."""
    begins = np.concatenate([np.arange(tree.size), tree.block_starts[:-1]])
    ends = np.concatenate([np.arange(tree.size) + 1, tree.block_starts[1:], [tree.size + 1]])
    none = len(begins)
    neighbours = np.full((none, NEIGHBOURS), none)
    roles, kinds, corners = np.zeros((3, none), np.int64)
    finder = _Finder(tree, none)
    for band in tree.bands:
        y, x = np.indices((band.side, band.side))
        corners[band.positions] = 2 * (y % 2) + x % 2
        for is_block, around in enumerate((finder.around_coefficient, finder.around_block)):
            nodes = finder.block(band, y, x) if is_block else band.positions
            roles[nodes] = 2 * _band_number(tree, band) + is_block
            kinds[nodes] = 4 * band.depth + 2 * (band.plane > 0) + is_block
            if band.depth:
                found = np.stack(around(band, y, x), axis=-1)
                neighbours[nodes, : found.shape[-1]] = found
    neighbours[ends[neighbours] > begins[:, None]] = none
    return Neighbourhood(neighbours, roles, kinds, corners)


class _Finder:
    """Looks up nodes by subband and place."""

    def __init__(self, tree: TreeLayout, none: int) -> None:
        self._tree, self._none = tree, none
        self._bands = {(band.plane, band.depth, band.orientation): band for band in tree.bands}
        self._orientations = BANDS_PER_LEVEL[tree.transform][1]

    def around_coefficient(self, band: Band, y: Indices, x: Indices) -> list[Indices]:
        parent, parent_sibling = self._relative(band, up=1), self._relative(band, up=1, back=-1)
        first, second = self._relative(band, back=1), self._relative(band, back=2)
        last_plane, luma = self._relative(band, planes=1), self._relative(band, planes=2)
        above, left, down, right = y // 2, x // 2, 2 * (y % 2) - 1, 2 * (x % 2) - 1
        return [
            *(self.at(band, y + dy, x + dx) for dy, dx in _IN_BAND),
            *(self.at(parent, above + dy, left + dx) for dy in (0, down) for dx in (0, right)),
            *(self.at(first, y + dy, x + dx) for dy, dx in _CROSS),
            *(self.at(second, y + dy, x + dx) for dy, dx in _CROSS[:3]),
            self.at(parent_sibling, above, left),
            self.at(last_plane, y, x),
            self.at(luma, y, x),
            self.block(parent, above, left),
            self.block(first, y, x),
            self.block(last_plane, y, x),
            self.block(band, y, x - band.block_side),
            self.block(band, y - band.block_side, x),
        ]

    def around_block(self, band: Band, y: Indices, x: Indices) -> list[Indices]:
        side = band.block_side
        y, x = y - y % side, x - x % side
        parent = self._relative(band, up=1)
        children = range(side // 2)
        return [
            self.block(band, y, x - side),
            self.block(band, y - side, x),
            *(self.block(self._relative(band, back=back), y, x) for back in (1, 2, 3, 4)),
            *(self.block(self._relative(band, planes=planes), y, x) for planes in (1, 2)),
            *(self.block(self._relative(band, 1, back), y // 2, x // 2) for back in (0, -1, -2)),
            self.block(self._relative(band, up=2), y // 4, x // 4),
            *(self.at(parent, y // 2 + dy, x // 2 + dx) for dy in children for dx in children),
        ]

    def at(self, band: Band | None, y: Indices, x: Indices) -> Indices:
        """The coefficients at these places of a subband."""
        if band is None:
            return np.full_like(y, self._none)
        inside = (np.minimum(y, x) >= 0) & (np.maximum(y, x) < band.side)
        return np.where(inside, band.positions[y % band.side, x % band.side], self._none)

    def block(self, band: Band | None, y: Indices, x: Indices) -> Indices:
        """The blocks that hold these places of a subband."""
        # What lies past the tree's end falls in the block after the last, which is `none`.
        blocks = np.searchsorted(self._tree.block_starts, self.at(band, y, x), "right") - 1
        return self._tree.size + blocks

    def _relative(self, band: Band, up: int = 0, back: int = 0, planes: int = 0) -> Band | None:
        orientation = (band.orientation - back) % self._orientations
        key = band.plane - planes, band.depth - up, orientation
        return self._bands.get(key) if band.depth > up else None
