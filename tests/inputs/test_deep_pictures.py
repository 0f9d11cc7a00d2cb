"""Bit depths and photometric forms, as cameras and scientific programs write them."""

import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import PIL.Image
import pytest
import tifffile
from hypothesis import given, settings
from hypothesis import strategies as st

from wirelesssim.errors import InputError, collecting_notices
from wirelesssim.inputs.pictures import as_image, read_image

FILES = Path(__file__).parent / "files" / "pictures"
EXPECTED = np.array(PIL.Image.open(FILES / "expected.png"))
RGB = np.random.default_rng(0).integers(0, 256, (9, 17, 3), np.uint8)


def read(path, **options):
    with collecting_notices() as notices:
        return read_image(path, **options), " ".join(notices)


def write_png(path, samples, transparent=None):
    """A 16-bit PNG of H×W×C samples, which Pillow cannot write."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    height, width, channels = samples.shape
    header = struct.pack(">IIBBBBB", width, height, 16, {1: 0, 2: 4, 3: 2, 4: 6}[channels], 0, 0, 0)
    rows = b"".join(b"\0" + row.astype(">u2").tobytes() for row in samples)
    key = chunk(b"tRNS" + np.array(transparent, ">u2").tobytes()) if transparent else b""
    body = chunk(b"IHDR" + header) + key + chunk(b"IDAT" + zlib.compress(rows)) + chunk(b"IEND")
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + body)
    return path


@pytest.mark.parametrize(
    ("name", "notice"),
    [
        ("camera_12bit.tif", ""),
        ("white_is_zero_16bit.tif", ""),
        ("one.npy", ""),
        ("one.mat", ""),
        ("int32_0_to_255.tif", "read as 0–255"),
        ("float_0_to_255.tif", "read as 0–255"),
    ],
)
def test_each_file_shows_the_picture(name, notice):
    picture, said = read(FILES / name)
    assert np.array_equal(picture, EXPECTED)
    assert notice in said


@pytest.mark.parametrize(
    ("name", "white"), [("8_bits_in_16.png", 255), ("12_bits_in_16.png", 4095)]
)
def test_an_unstated_range_is_refused_until_it_is_given(name, white):
    with pytest.raises(InputError, match=f"{name}: .* from .* set white_level .* such as {white}"):
        read_image(FILES / name)
    assert np.array_equal(read_image(FILES / name, white_level=white), EXPECTED)


@pytest.mark.parametrize("name", ["from_a_browser.jfif", "from_a_phone.heic"])
def test_lossy_files_of_browsers_and_phones(name):
    assert np.abs(read_image(FILES / name, grey=True) - EXPECTED.astype(int)).mean() < 3


def test_heif_without_its_extra_names_it(monkeypatch):
    PIL.Image.init()
    monkeypatch.setitem(sys.modules, "pi_heif", None)
    monkeypatch.setattr(PIL.Image, "ID", [kind for kind in PIL.Image.ID if kind != "HEIF"])
    with pytest.raises(InputError, match=r"wirelesssim\[formats\]"):
        read_image(FILES / "from_a_phone.heic")


@pytest.mark.parametrize(
    ("pixels", "transparent", "shown"),
    [
        ([[30000], [65535], [1]], [30000], [255, 255, 0]),
        ([[0, 13107], [51400, 65535]], None, [204, 200]),
        ([[257, 0, 65535], [258, 0, 65535]], [257, 0, 65535], [[255, 255, 255], [1, 0, 255]]),
        ([[0, 0, 65535, 13107]], None, [[204, 204, 255]]),
    ],
)
def test_sixteen_bit_transparency_lies_over_white(tmp_path, pixels, transparent, shown):
    file = write_png(tmp_path / "a.png", np.array([pixels]), transparent)
    assert read_image(file).tolist() == [shown]


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("pixels", [RGB, RGB[..., 0].astype(np.uint16) * 257])
def test_a_pillow_object_is_rotated_as_its_file_is(tmp_path, name, pixels):
    exif = PIL.Image.Exif()
    exif[0x0112] = 6
    PIL.Image.fromarray(pixels).save(tmp_path / name, exif=exif)
    upright = np.rot90(RGB if pixels.ndim == 3 else RGB[..., 0], -1)
    assert np.array_equal(read_image(tmp_path / name), upright)
    with PIL.Image.open(tmp_path / name) as opened:
        assert np.array_equal(as_image(opened), upright)


def test_a_dark_picture_never_passes_silently(tmp_path):
    PIL.Image.fromarray(RGB // 255).save(tmp_path / "mask.png")
    assert "nearly black" in read(tmp_path / "mask.png")[1]
    assert "14 bits" in read(write_png(tmp_path / "a.png", RGB.astype(int) * 64))[1]
    with pytest.raises(InputError, match="stays within 0–4095"):
        as_image(RGB.astype(np.uint16) * 16)


def test_a_tiff_may_state_its_depth_as_its_largest_value(tmp_path):
    samples = np.rint(RGB[..., 0] * (4095 / 255)).astype(np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", samples, extratags=[(281, "H", 1, 4095)])
    PIL.Image.fromarray(samples).save(tmp_path / "lzw.tif", compression="tiff_lzw")
    assert np.array_equal(read_image(tmp_path / "lzw.tif", white_level=4095), RGB[..., 0])
    assert np.array_equal(read_image(tmp_path / "a.tif"), RGB[..., 0])


RANGES = [("u1", 255), ("i2", 255), ("i4", 255), ("i4", 65535), ("u4", 2**32 - 1)]
RANGES += [("u2", white) for white in (255, 1023, 4095, 16383, 65535)]
RANGES += [(kind, white) for kind in ("f4", "f8") for white in (1, 255, 4095, 65535)]


@settings(max_examples=300)
@given(
    form=st.sampled_from(["png", "ppm", "npy", "tif", "planar", "negative", "big-endian", "zlib"]),
    depth=st.sampled_from(RANGES),
    colour=st.booleans(),
    told=st.booleans(),
)
def test_any_depth_is_read_back_or_names_the_key(tmp_path_factory, form, depth, colour, told):
    kind, white = depth
    picture = RGB if colour and form != "negative" else RGB[..., 0]
    scaled = (255 - picture if form == "negative" else picture) * (white / 255)
    samples = (scaled if kind[0] == "f" else np.rint(scaled)).astype(kind)
    file = tmp_path_factory.mktemp("deep") / f"a.{form if form in ('png', 'ppm', 'npy') else 'tif'}"
    if form in ("png", "ppm") and kind != "u2":
        PIL.Image.fromarray(picture).save(file)
    elif form == "png":
        write_png(file, np.atleast_3d(samples))
    elif form == "ppm":
        file.write_bytes(b"P%d 17 9 65535\n" % (5 + colour) + samples.astype(">u2").tobytes())
    elif form == "npy":
        np.save(file, samples)
    else:
        planar = form == "planar" and colour
        tifffile.imwrite(
            file,
            samples.transpose(2, 0, 1) if planar else samples,
            photometric="miniswhite" if form == "negative" else "rgb" if colour else "minisblack",
            planarconfig="separate" if planar else None,
            byteorder=">" if form == "big-endian" else "<",
            compression="zlib" if form == "zlib" else None,
        )
    try:
        found, said = read(file, white_level=white if told else None)
    except InputError as error:
        found, said = None, str(error)
    if told or (kind, white) in [("u1", 255), ("u2", 65535), ("f4", 1), ("f8", 255)]:
        assert np.array_equal(found, picture)
    else:
        assert np.array_equal(found, picture) or "white_level" in said
        assert found is None or white == 16383 or np.array_equal(found, picture)
