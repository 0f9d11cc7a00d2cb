"""A codec and a metric that never change, so that tests of the link outlive the real ones."""

import numpy as np

from wirelesssim.plugins import CODECS, METRICS, Codec, Encoded, ReducedReference


@CODECS.register
class Rows(Codec):
    """The pixels, with the rows shared out among three descriptions."""

    name = "test_rows"

    @property
    def description_count(self):
        return 3

    @property
    def needs_rate(self):
        return False

    def compress(self, image, packet_bytes, budget):
        parts = [image[first::3].tobytes() for first in range(3)]
        cut = [[p[i : i + packet_bytes] for i in range(0, len(p), packet_bytes)] for p in parts]
        return Encoded(packet_bytes.to_bytes(2), cut)

    def decompress(self, header, descriptions, shape):
        image, step = np.empty(shape, np.uint8), int.from_bytes(header[:2])
        for first, packets in enumerate(descriptions):
            part = np.full(image[first::3].size, 128, np.uint8)
            for number, packet in enumerate(packets):
                room = part[number * step :][: len(packet or b"")]
                room[:] = np.frombuffer(packet or b"", np.uint8)[: len(room)]
            image[first::3] = part.reshape(image[first::3].shape)
        return image


@METRICS.register
class SampledError(ReducedReference):
    """The mean error of a few sampled pixels."""

    name = "test_error"
    higher_is_better = False
    range = (0, 255)
    in_all = False

    def describe(self, reference):
        return reference.pixels.ravel()[::97].tobytes()

    def compare(self, received, message):
        sampled = received.pixels.ravel()[::97].astype(float)
        return float(np.abs(sampled - np.frombuffer(message, np.uint8)).mean())


@METRICS.register
class SampledMerit(SampledError):
    """The same error, turned round so that higher is better."""

    name = "test_merit"
    higher_is_better = True

    def compare(self, received, message):
        return 255 - super().compare(received, message)
