import struct
import zlib

import numpy as np
import PIL.Image
import pytest

from wirelesssim.errors import InputError
from wirelesssim.images import luma, to_grey
from wirelesssim.inputs.pictures import SAMPLES, as_image, read_image

RGB = np.random.default_rng(0).integers(0, 256, (9, 17, 3), np.uint8)
GREY = RGB[..., 0].copy()


def saved(tmp_path, picture, name="a.png", **options):
    picture.save(tmp_path / name, **options)
    return read_image(tmp_path / name)


@pytest.mark.parametrize("name", ["a.png", "a.PNG", "café au lait.bmp", "a.tif", "a.ppm"])
@pytest.mark.parametrize("pixels", [RGB, GREY])
def test_lossless_formats_come_back_unchanged(tmp_path, name, pixels):
    assert np.array_equal(saved(tmp_path, PIL.Image.fromarray(pixels), name), pixels)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.pgm"])
def test_sixteen_bits_are_scaled_not_clipped(tmp_path, name):
    wide = PIL.Image.fromarray(GREY.astype(np.uint16) * 257)
    assert np.array_equal(saved(tmp_path, wide, name), GREY)


def test_ten_bit_pgm_is_scaled_by_its_own_maximum(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5 3 1 1023\n" + struct.pack(">3H", 0, 512, 1023))
    assert read_image(tmp_path / "a.pgm").tolist() == [[0, 128, 255]]


def test_one_bit_palette_and_cmyk(tmp_path):
    assert np.array_equal(saved(tmp_path, PIL.Image.fromarray(GREY > 99)), (GREY > 99) * 255)
    palette = PIL.Image.fromarray(np.array([[0, 1]], np.uint8))
    palette.putpalette([255, 0, 0, 0, 0, 255])
    assert saved(tmp_path, palette).tolist() == [[[255, 0, 0], [0, 0, 255]]]
    assert saved(tmp_path, palette, transparency=0).tolist() == [[[255, 255, 255], [0, 0, 255]]]
    cyan = PIL.Image.new("CMYK", (1, 1), (255, 0, 0, 0))
    assert saved(tmp_path, cyan, "a.tif").tolist() == [[[0, 255, 255]]]


def test_alpha_lies_over_white(tmp_path):
    assert saved(tmp_path, PIL.Image.new("RGBA", (1, 1), (0, 0, 255, 51))).tolist() == [
        [[204, 204, 255]]
    ]
    assert saved(tmp_path, PIL.Image.new("LA", (1, 1), (0, 51))).tolist() == [[204]]


def test_exif_rotation_is_applied(tmp_path):
    exif = PIL.Image.Exif()
    exif[0x0112] = 6  # turn a quarter clockwise
    assert np.array_equal(saved(tmp_path, PIL.Image.fromarray(RGB), exif=exif), np.rot90(RGB, -1))


def test_a_huge_image_is_refused_from_its_header(tmp_path):
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", 10_001, 10_000, 8, 0, 0, 0, 0))
    (tmp_path / "big.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT"))
    with pytest.raises(InputError, match=r"big\.png: over the limit of 100 megapixels"):
        read_image(tmp_path / "big.png")


def test_unreadable_files_are_named(tmp_path):
    PIL.Image.fromarray(RGB).save(tmp_path / "cut.png")
    (tmp_path / "cut.png").write_bytes((tmp_path / "cut.png").read_bytes()[:200])
    (tmp_path / "text.png").write_text("no picture")
    (tmp_path / "folder.png").mkdir()
    for name in ("cut.png", "text.png", "folder.png", "absent.png"):
        with pytest.raises(InputError, match=name):
            read_image(tmp_path / name)
    with pytest.raises(InputError, match="did you mean 'camera'"):
        read_image("sample:camra")


def test_every_sample_opens():
    assert all(min(read_image(f"sample:{name}").shape[:2]) >= 300 for name in SAMPLES)


def test_arrays_are_converted_or_refused():
    for twin in (RGB / 255, (RGB / 255).astype(np.float32), RGB.astype(int), RGB.tolist()):
        assert np.array_equal(as_image(twin), RGB)
    for wrong in (RGB.astype(float), RGB / 255 - 0.5, RGB * np.nan, RGB.astype(int) * 2):
        with pytest.raises(InputError, match="floats in 0–1"):
            as_image(wrong)
    with pytest.raises(InputError, match="uint16 but stays within"):
        as_image(RGB.astype(np.uint16))
    with pytest.raises(InputError, match="shape"):
        as_image(RGB.transpose(2, 0, 1))


def test_luma_is_bt601():
    expected = RGB @ [0.299, 0.587, 0.114]
    assert np.allclose(luma(RGB), expected, atol=1e-3)
    assert np.abs(to_grey(RGB) - expected).max() < 0.51
