import pickle
from fractions import Fraction
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import InputError, SettingError
from wirelesssim.inputs.files import UserFile, files_relative_to
from wirelesssim.inputs.text import decode_text
from wirelesssim.randomness import RandomStreams
from wirelesssim.settings import Ratio, Settings, Share


class Table(Settings):
    rate: Ratio = Fraction(1, 2)
    loss_rate: Share = 0
    modulation: Literal["qpsk", "16qam"] = "qpsk"
    file: UserFile | None = None


@pytest.mark.parametrize("rate", ["2/3", " 2 / 3", 0.667, 2 / 3, "66.67%"])
def test_values_as_people_type_them(rate):
    table = Table.parse({"Rate": rate, "LOSS-RATE": "10%", "modulation": "16-QAM"})
    assert (table.rate, table.loss_rate, table.modulation) == (Fraction(2, 3), 0.1, "16qam")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"rat": 1}, "t.rat: unknown key; did you mean 'rate'?"),
        ({"modulation": "qpks"}, "t.modulation: 'qpks' is not a choice; did you mean 'qpsk'?"),
        ({"loss_rate": 10}, "t.loss_rate: 10 is not valid; it should be less than or equal to 1"),
        ({"loss_rate": True}, "t.loss_rate: is not a switch"),
        ({"loss_rate": float("nan")}, "t.loss_rate: nan is not valid"),
        ({"rate": "1/0"}, "t.rate: '1/0' is not a number"),
        ({"rate": 1, "RATE": 1}, "t.rate: given twice"),
    ],
)
def test_errors_name_the_key_and_the_fix(table, message):
    with pytest.raises(SettingError) as error:
        Table.parse(table, "t")
    assert str(pickle.loads(pickle.dumps(error.value))).startswith(message)


def test_a_written_fraction_is_exact():
    assert Table.parse({"rate": "223/255"}).rate == Fraction(223, 255)


def test_a_named_file_travels_with_its_setting(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "new.txt").write_text("one")
    with files_relative_to(tmp_path):
        table = Table.parse({"file": "data\new.txt"})
        (tmp_path / "data" / "new.txt").write_text("two")
        assert Table.parse({"file": "data\\new.txt"}) != table
    assert pickle.loads(pickle.dumps(table)).file.data == b"one"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_text_in_any_encoding(encoding):
    assert decode_text("a = 'é–'\r\nb\r".encode(encoding), "f") == "a = 'é–'\nb\n"


@pytest.mark.parametrize("data", ["#\nПривет".encode("cp1251"), "#\ncafé ".encode() + b"\xe9"])
def test_another_code_page_is_refused_not_misread(data):
    with pytest.raises(InputError, match="line 2 is in an unknown encoding"):
        decode_text(data, "f")


@given(st.binary(max_size=40))
def test_any_bytes_are_text_or_refused(data):
    try:
        text = decode_text(data, "f")
    except InputError:
        return
    assert not {"\r", "\0"} & set(text)


def test_streams_differ_in_every_part_of_their_key():
    def first(seed=1, image="a", trial=0, purpose="noise", path=0):
        return RandomStreams(seed, image, trial).generator(purpose, path).random()

    others = [first(seed=2), first(image="b"), first(trial=1), first(purpose="x"), first(path=1)]
    assert first() == first()
    assert len({first(), *others}) == 6
