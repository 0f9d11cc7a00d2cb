"""The mean MSE of a scheme under a loss law, from few decodings of its real packets.

Plain trials would miss the rare, heavy losses that decide the mean of a scheme with parity. So the
outcomes of outage are enumerated, and patterns of packet loss are sorted into strata by how many
packets they lose, with narrow strata in the tail. One pattern of each stratum is decoded.
"""

from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise, product

import numpy as np

from benchmarks.quality.mdc_pictures import mse
from wirelesssim.images import Image
from wirelesssim.link.loss.base import LOSS_LAWS, Loss
from wirelesssim.scenario.setup import TableReader
from wirelesssim.simulation.encoding import prepare, sender_key

BPP, PATHS, PACKET_BYTES = 0.5, 4, 256
PATTERNS, MOST_PLACES = 40_000, 64  # drawn for each law, and their length on a path
TAILS = (1, 0.75, 0.5, 0.3, 0.17, 0.1, 0.05, 0.025, 0.012, 0.006, 0.003, 1e-3, 3e-4, 1e-4)
"""A stratum begins where so great a share of the patterns loses as much or more."""


class Sender:
    """Sends one image. It encodes each set-up once, and decodes each reception once."""

    def __init__(self, image: Image, seed: int) -> None:
        self.image, self.seed = image, seed
        self._plans, self._errors = {}, {}

    def mean_mse(self, scheme: dict, designed: dict, met: dict) -> float:
        """Of a scheme's tables, designed for one [loss] table and meeting another."""
        tables = {"budget": {"bpp": BPP}, "link": {"paths": PATHS, "packet_bytes": PACKET_BYTES}}
        setup = TableReader().setup({**tables, **scheme, "loss": designed}, (), 0)
        if (key := sender_key(setup)) not in self._plans:
            self._plans[key] = prepare(setup, self.image, ()).plan
        plan, total = self._plans[key], 0.0
        paths = np.array([-1 if packet.protected else packet.path for packet in plan.packets])
        for lost, chance in outcomes(LOSS_LAWS.make(met), paths, np.random.default_rng(self.seed)):
            intact = [None if x else p.payload for p, x in zip(plan.packets, lost, strict=True)]
            arrival, _ = plan.unpack(intact, [None] * len(intact))
            reception = setup.codec, hash((arrival.header, *map(tuple, arrival.descriptions)))
            if reception not in self._errors:
                decoded = setup.codec.receive(
                    arrival.header, arrival.descriptions, self.image.shape
                )
                self._errors[reception] = mse(decoded.picture, self.image)
            total += chance * self._errors[reception]
        return total


def outcomes(
    loss: Loss, paths: np.ndarray, random: np.random.Generator
) -> Iterator[tuple[np.ndarray, float]]:
    """Which packets are lost, with what chance. A packet on path −1 is never lost."""
    if loss.outage and not loss.rate:
        for down in product((False, True), repeat=PATHS):
            chance = np.prod(np.where(down, loss.outage, 1 - loss.outage))
            yield np.take(down, paths) & (paths >= 0), float(chance)
        return
    places = [np.count_nonzero(paths[:number] == path) for number, path in enumerate(paths)]
    lost = _patterns(loss)[paths, places] & (paths >= 0)[:, None]
    counts = lost.sum(axis=0, dtype=np.int16)
    edges = np.unique(np.quantile(counts, 1 - np.array(TAILS), method="lower"))
    for least, beyond in pairwise([*edges, np.inf]):
        members = np.flatnonzero((counts >= least) & (counts < beyond))
        yield lost[:, random.choice(members)], len(members) / PATTERNS


@cache
def _patterns(loss: Loss) -> np.ndarray:
    """(paths, places, patterns), cut from a long run of the law that no design has seen."""
    random = np.random.default_rng(2009)
    run = np.fromiter(islice(loss.losses(random), 1_000_000), bool)
    starts = random.integers(len(run) - MOST_PLACES, size=(PATHS, 1, PATTERNS))
    down = random.random((PATHS, 1, PATTERNS)) < (loss.outage or 0)
    return run[starts + np.arange(MOST_PLACES)[:, None]] | down
