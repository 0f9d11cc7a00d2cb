"""The coarse versions: each group's embedded code, which both ends derive from its packets."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from wirelesssim.source.mdc.coding.embedded import EmbeddedCoder, Run
from wirelesssim.source.mdc.coding.packets import PacketCoder, Span
from wirelesssim.source.mdc.descriptions.estimation import CoarseTrees
from wirelesssim.source.mdc.descriptions.stream import SoundPacket, Stream
from wirelesssim.source.mdc.parity.allocation import Doubles
from wirelesssim.source.mdc.wavelets.trees import Indices


def in_order(packets: Sequence[SoundPacket | None]) -> bool:
    """Whether a group's packets are all there, and follow each other as they should."""
    spans = [packet[0] for packet in packets if packet]
    return len(spans) == len(packets) and all(a.stop <= b.start for a, b in pairwise(spans))


@dataclass(frozen=True)
class CoarseCoder:
    """A group's code is an address, like a packet's, and then the bit planes of its levels."""

    stream: Stream
    embedded: EmbeddedCoder

    def derive(
        self, description: int, packets: Sequence[SoundPacket | None], length: int
    ) -> tuple[bytes, Doubles]:
        """Up to `length` bytes of the code of packets `in_order`, and each byte's worth."""
        whole = [packet for packet in packets if packet]
        span = Span(whole[0][0].start, whole[-1][0].stop, whole[0][0].state)
        _, run = self._run(description, span)
        levels, offset = np.zeros(run.present.shape, np.int16), span.start - run.start
        for part, values in whole:
            levels.ravel()[part.start - offset : part.stop - offset] = values
        address = self._coders[description].address(span)
        code, falls = self.embedded.write(levels, run, max(length - len(address), 1))
        return (address + code)[:length], np.concatenate([np.zeros(len(address)), falls])[:length]

    def read(self, description: int, code: bytes) -> CoarseTrees | None:
        """The trees that the head of a group's code gives, if any."""
        if not code or not (found := self._coders[description].locate(code)):
            return None
        trees, run = self._run(description, found[0])
        values, precision = self.embedded.read(found[1], run)
        return CoarseTrees(trees, values, run.present * np.float32(precision))

    @cached_property
    def _coders(self) -> list[PacketCoder]:
        return self.stream.coders(self.embedded.step)

    def _run(self, description: int, span: Span) -> tuple[Indices, Run]:
        size = self.stream.tree.size
        trees, start = self.stream.trees_of(description, span), span.start % size
        present = self.stream.present(description, trees)
        present[0, :start] = present[-1, span.stop % size or size :] = False
        return trees, Run(present, start, span.state)
