import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wirelesssim.errors import InputError
from wirelesssim.inputs.traces import parse_trace, read_trace
from wirelesssim.link.settings import UserFile


def table(heading, row, separator=","):
    def write(lost):
        rows = [separator.join(map(str, row(n, mark))) for n, mark in enumerate(lost)]
        return "\n".join(([heading] if heading else []) + rows)

    return write


def listed(separator, lost_word="1", arrived_word="0"):
    return lambda lost: separator.join(lost_word if mark else arrived_word for mark in lost)


STYLES = [
    *(listed(separator) for separator in ["", " ", "\n", ",", ", ", ";", "\t", "\n\n", ",\n"]),
    listed("\n", "TRUE", "FALSE"),
    listed("\n", "Lost", "OK"),
    listed(" ", "lost", "received"),
    listed("\n", "1.0", "0.0"),
    listed("\n", "1.000000000000000000e+00", "0.000000000000000000e+00"),
    listed("\n", '"1"', '"0"'),
    lambda lost: str([int(mark) for mark in lost]),
    lambda lost: str(lost),
    lambda lost: "# drive 12, 10% loss\n" + listed("  # a note\n")(lost),
    table("lost", lambda n, mark: [int(mark)]),
    table("Packet lost", lambda n, mark: [int(mark)]),
    table("Received", lambda n, mark: [int(not mark)]),
    table("seq,LOST", lambda n, mark: [n, int(mark)]),
    table(",lost", lambda n, mark: [n, mark]),
    table("seq,received,rssi", lambda n, mark: [n, int(not mark), -70.5]),
    table("seq,status", lambda n, mark: [n, "dropped" if mark else "ok"]),
    table("time lost", lambda n, mark: [f"{n / 8:.3f}", int(mark)], " "),
    table("time\tis_lost", lambda n, mark: [f"{n / 8:.3f}", int(mark)], "\t"),
    table("Drive 3;;\n;;\nTime;Lost;", lambda n, mark: [f"{n},5", f"{int(mark)},0", ""], ";"),
    table("Route 66 north\nlost", lambda n, mark: [int(mark)]),
    table("", lambda n, mark: [n + 1, int(mark)]),
    table("", lambda n, mark: [n, int(mark)], " "),
    table("", lambda n, mark: [f"12:00:{n:02}", int(mark)]),
]


@settings(max_examples=15)
@pytest.mark.parametrize("style", range(len(STYLES)))
@given(
    lost=st.lists(st.booleans(), min_size=3, max_size=30),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    ending=st.sampled_from(["", "\n", " \n\n"]),
)
def test_a_trace_reads_the_same_however_it_was_saved(style, lost, encoding, newline, ending):
    data = (STYLES[style](lost) + ending).replace("\n", newline).encode(encoding)
    assert read_trace(UserFile("t.csv", data.hex(), data)).tolist() == lost


def test_wrapped_lines_are_read_in_order():
    assert parse_trace("0 0 1\n1 0 0\n1", "t").tolist() == [0, 0, 1, 1, 0, 0, 1]
    assert parse_trace("001\n100\n1", "t").tolist() == [0, 0, 1, 1, 0, 0, 1]


@settings(max_examples=300)
@given(st.text(st.sampled_from("0011 ,;\t\n\n.#2eé-") | st.characters(), max_size=25))
def test_any_text_gives_losses_or_one_clear_error(text):
    try:
        assert len(parse_trace(text, "t.csv"))
    except InputError as error:
        problem = str(error)
    else:
        return
    assert problem.startswith("t.csv")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no packets"),
        ("lost\n", "holds no packets"),
        ("seq,lost\n", "holds no packets"),
        ("0\n1\n2\n0", "line 3: '2' is not a mark"),
        ("0.1\n0.5", "line 1: '0.1' is not a mark"),
        ("seq,lost\n1,0\n2,\n3,1", "line 3: '' is not a mark"),
        ("left,right\n0,1\n1,1", "name one 'lost'"),
        ("3\n10\n11", "'3' is not a mark"),
    ],
)
def test_a_file_that_is_no_trace_says_where(text, words):
    with pytest.raises(InputError, match=words):
        parse_trace(text, "t.csv")
