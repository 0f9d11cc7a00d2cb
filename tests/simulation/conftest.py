import pytest

from wirelesssim.images import write_image


@pytest.fixture
def tiny(tmp_path, camera):
    """A stream whose pictures are one packet of 64 bytes. With the header, each takes 10 ms."""
    write_image(tmp_path / "tiny.png", camera[100:108, 200:208])
    return {
        "images": [str(tmp_path / "tiny.png")],
        "trials": 1,
        "metrics": ["mse"],
        "source": {"codec": "raw"},
        "link": {"symbol_rate": 32_400, "delay_ms": 2},
    }
