import math
import pickle
import zlib
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirelesssim.errors import SettingError
from wirelesssim.link.message import Arrival
from wirelesssim.link.packets import frame, unframe
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.model import transmit

NOISY = {"snr_db": 3}  # every uncoded packet of 50 bytes has errors


def send(net, sent, **options):
    return transmit(net, net.prepare(sent, None), RandomStreams(1), **options)


def test_a_frame_is_number_payload_and_crc():
    data = frame(65536 + 258, b"picture")
    assert data[:-4] == b"\x01\x02picture"
    assert int.from_bytes(data[-4:], "little") == zlib.crc32(data[:-4])
    assert unframe(data) == (b"picture", True)
    for bit in range(8 * len(data)):
        assert not unframe((int.from_bytes(data) ^ 1 << bit).to_bytes(len(data)))[1]


@given(
    lengths=st.lists(st.lists(st.integers(1, 31), max_size=9), min_size=1, max_size=5),
    header=st.integers(0, 80),
    side_info=st.lists(st.integers(1, 50), max_size=3),
    paths=st.none() | st.integers(1, 7),
    headers=st.sampled_from(["protected", "exposed"]),
    delivery=st.sampled_from(["channel", "ideal"]),
    erasure=st.sampled_from([None, {"rate": 1}, {"rate": "2/3"}]),
)
def test_a_clean_link_delivers_the_message_at_its_stated_cost(
    network, message, lengths, header, side_info, paths, headers, delivery, erasure
):
    net = network(
        paths=paths,
        packet_bytes=32,
        headers=headers,
        retries=1,
        side_info={"delivery": delivery},
        erasure=erasure,
        fec={"code": "convolutional", "rate": "3/4"},
    )
    sent = message(*lengths, header=header, side_info=side_info)
    result = send(net, sent)
    assert result.arrival == Arrival(sent.header, sent.descriptions, sent.side_info)
    assert result.measures.sent_bytes == net.cost(sent, "bytes")
    assert result.measures.channel_uses == net.cost(sent, "channel_uses")
    assert result.measures.side_info_bits == 8 * sum(side_info)
    assert result.timeline is None


def test_costs_by_hand(network, message):
    sent = message([100, 50], [70], header=10, side_info=[4, 8])
    bare = 106 + 56 + 76 + 16
    assert network().cost(sent, "bytes") == bare + 2 * 18
    assert network(side_info={"delivery": "ideal"}).cost(sent, "bytes") == bare + 18
    assert network(headers="exposed").cost(sent, "bytes") == bare + 16 + 2 * 18
    assert network(erasure={"rate": "3/4"}).cost(sent, "bytes") == bare + 2 * 18 + 107
    qam = network(channel={"modulation": "16qam", "snr_db": 9})
    assert qam.cost(sent, "channel_uses") == 2 * (bare + 2 * 18)


@pytest.mark.parametrize("loss", [{"rate": 1}, {"outage": 1}, {"paths_down": 2}])
def test_only_what_is_protected_outlives_total_loss(network, message, loss):
    sent = message([50], [50], header=9, side_info=[4])
    result = send(network(loss=loss, side_info={"delivery": "ideal"}), sent)
    assert result.arrival == Arrival(sent.header, [[None], [None]], sent.side_info)
    result = send(network(loss=loss, headers="exposed"), sent)
    assert result.arrival == Arrival(None, [[None], [None]], (None,))
    assert result.measures.packets_lost == result.measures.packets
    assert result.measures.goodput_kbps == 0
    assert math.isnan(result.measures.packet_latency_p50_ms)


def test_one_path_brings_its_description_the_header_and_side_information(network, message):
    sent = message(*[[50]] * 4, header=300, side_info=[4, 300])
    arrival = send(network(loss={"paths_down": 3}, headers="exposed"), sent).arrival
    assert (arrival.header, arrival.side_info) == (sent.header, sent.side_info)
    assert sum(packets != [None] for packets in arrival.descriptions) == 1


def test_a_side_message_is_lost_only_with_its_own_packets(network, message, lose):
    lose((0, 1, 0))
    sent = message([16], side_info=[16, 10, 10, 4])
    arrival = send(network(packet_bytes=16), sent).arrival
    assert arrival.side_info == (sent.side_info[0], None, None, sent.side_info[3])


def test_errors_are_dropped_or_delivered_but_never_in_side_information(network, message):
    sent = message([50] * 5, header=50, side_info=[50])
    dropped = send(network(channel=NOISY), sent, record=True)
    assert dropped.arrival == Arrival(sent.header, [[None] * 5], (None,))
    assert {e.fate for e in dropped.timeline.events if e.kind != "header"} == {"corrupt"}

    net = network(channel=NOISY, on_error="deliver", headers="exposed")
    delivered = send(net, sent, record=True)
    assert [e.fate for e in delivered.timeline.events] == ["corrupt"] + ["damaged"] * 6
    assert delivered.arrival.side_info == (None,)
    pairs = zip(
        [delivered.arrival.header, *delivered.arrival.descriptions[0]],
        [sent.header, *sent.descriptions[0]],
        strict=True,
    )
    assert all(got != wanted and len(got) == 50 for got, wanted in pairs)
    measures = delivered.measures
    assert (measures.packets_lost, measures.goodput_kbps) == (0, 0)
    assert measures.payload_bits == measures.coded_bits == 7 * 56 * 8
    assert measures.bit_errors == measures.raw_errors
    assert measures.bit_errors / measures.payload_bits == pytest.approx(0.0789, abs=0.02)


def test_parity_mends_damaged_packets_where_it_can(network, message):
    sent = message([50] * 40)
    net = network(channel={"snr_db": 10}, on_error="deliver", erasure={"rate": "1/2"})
    result = send(net, sent, record=True)
    assert any(event.fate == "damaged" for event in result.timeline.events)
    assert result.arrival.descriptions == sent.descriptions


def test_the_radio_loses_the_same_packets_at_every_loss_rate(network, message):
    sent = message([50] * 200)
    fewer, more = (
        send(network(channel={"snr_db": 10}, loss={"rate": rate}), sent).arrival.descriptions[0]
        for rate in (0.1, 0.3)
    )
    assert all(low is not None or high is None for low, high in zip(fewer, more, strict=True))


def test_recording_changes_nothing_and_shows_the_fades(network, message):
    channel = {"snr_db": 14, "fading": "rayleigh", "doppler_hz": 20, "path_offset_db": [0, -3]}
    net, sent = network(channel=channel, retries=2, combining="chase"), message([100] * 60)
    plain, recorded = send(net, sent), send(net, sent, record=True)
    assert (plain.arrival, plain.measures) == (recorded.arrival, recorded.measures)
    timeline = recorded.timeline
    assert timeline.paths == len(timeline.fades) == 2
    assert len(timeline.events) == 60 + plain.measures.retransmissions > 60
    for path in range(2):
        events = [event for event in timeline.events if event.path == path]
        assert all(a.end_ms <= b.start_ms for a, b in pairwise(events))


def test_framing_ignores_what_does_not_shape_packets(network):
    base = network(channel={"snr_db": 5}).framing
    same = network(channel={"snr_db": 9, "fading": "rayleigh"}, loss={"rate": 0.2}, retries=2)
    assert hash(same.framing) == hash(base)
    assert pickle.loads(pickle.dumps(same)) == same
    unequal = {"protection": "unequal"}
    others = [
        network(channel={"snr_db": 5, "modulation": "bpsk"}),
        network(channel={"snr_db": 5, "path_offset_db": [0, 1]}),
        network(paths=2),
        network(packet_bytes=100),
        network(headers="exposed"),
        network(side_info={"delivery": "ideal"}),
        network(fec={"code": "convolutional"}),
        network(erasure={"rate": 0.5}),
        network(erasure=unequal),
        network(erasure=unequal, loss={"rate": 0.1}),
        network(),
    ]
    assert len({base, *(net.framing for net in others)}) == len(others) + 1
    designed = {**unequal, "design_loss": 0.1}
    assert network(erasure=designed, loss={"rate": 0.3}).framing == others[-2].framing


@pytest.mark.parametrize(
    ("tables", "key", "fix"),
    [
        ({"loss": {"rate": 0.8, "burst": 2}}, "loss.burst", "raise burst to 4 .* 0.666 or less"),
        ({"loss": {"outage": 0.1, "paths_down": 1}}, "loss.paths_down", "keep one"),
        ({"deadline_ms": math.nan}, "link.deadline_ms", "greater than 0"),
        ({"channel": {"snr_db": 5, "path_offset_db": [0] * 65}}, "link.paths", "64 paths or fewer"),
        ({"loss": {"paths_down": 2}}, "loss.paths_down", "raise link.paths"),
        ({"loss": {"trace": "absent.txt"}}, "loss.trace", "no such file"),
        ({"loss": {"trace": __file__}}, "loss.trace", "write 1 for each lost"),
        ({"target": {"metric": "sketch_psnr", "score": 30}}, "link.target", "link.retries"),
        ({"retries": 1, "target": {"metric": "sketch"}}, "link.target.score", "missing"),
        ({"erasure": {"protection": "equal"}}, "erasure.rate", "3/4"),
        ({"erasure": {"rate": "4/3"}}, "erasure.rate", "between"),
        ({"erasure": {"rate": 0.5, "design_loss": 0.1}}, "erasure.design_loss", "unequal"),
        ({"erasure": {"rate": 0.5}, "packet_bytes": 16}, "link.packet_bytes", "17 or more"),
        ({"erasure": {"protection": "unequal"}, "on_error": "deliver"}, "link.on_error", "drop"),
        (
            {"erasure": {"protection": "unequal", "design_loss": 0.9}, "loss": {"burst": 2}},
            "erasure.design_loss",
            "raise burst",
        ),
        (
            {"paths": 3, "channel": {"snr_db": 5, "path_offset_db": [0, 1]}},
            "channel.path_offset_db",
            "link.paths = 2",
        ),
    ],
)
def test_a_fault_names_its_key_and_the_fix(network, tables, key, fix):
    with pytest.raises(SettingError, match=fix) as caught:
        network(**tables).check(descriptions=1, layered=True)
    assert caught.value.key == key


def test_unequal_protection_needs_layers(network):
    with pytest.raises(SettingError, match=r"erasure\.protection: .*jpeg2000"):
        network(erasure={"protection": "unequal"}).check(descriptions=4, layered=False)
