"""The forms that version 0.1.0 had give what that version gave. These figures are its own."""

import pytest

from wirelesssim.source.base import CODECS

PAPER = {"partition": "lattice", "copies": "equal", "decoder": "paper"}


@pytest.mark.parametrize(
    ("table", "grey", "size_bytes", "mse"),
    [
        ({"codec": "wavelet"}, True, 4594, 833.7519),
        ({"codec": "mdc"}, True, 4599, 45.19415),
        ({"codec": "mdc", "descriptions": 2, "redundancy": 0.5}, False, 638, 852.4380),
        ({"codec": "mdc", **PAPER}, False, 640, 65.53796),
        ({"codec": "mdc", "rate": "entropy", **PAPER}, False, 931, 289.9710),
        ({"codec": "frame"}, False, 638, 54.75853),
    ],
    ids=str,
)
def test_size_and_error_with_every_fifth_packet_lost(
    table, grey, size_bytes, mse, camera, astronaut
):
    image = camera[100:292, 150:342] if grey else astronaut[60:124, 180:260]
    codec = CODECS.make({**table, "bpp": 1})
    sent = codec.encode(image, 64)
    arrived = [[None if n % 5 == 4 else p for n, p in enumerate(d)] for d in sent.descriptions]
    error = codec.decode(sent.header, arrived) - image.astype(float)
    assert sent.size_bytes == size_bytes
    assert (error**2).mean() == pytest.approx(mse, rel=1e-4)
