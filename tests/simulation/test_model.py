"""The model by exact event logs, and its ARQ against closed forms.

In the logs a 19-byte payload makes a frame of 25 bytes, or 100 QPSK symbols, which take 1 ms at
100,000 symbols a second. The delay is 2 ms.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from wirelesssim.link.settings import Link
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.model import transmit

CLOCK = {"symbol_rate": 100_000, "delay_ms": 2}


def send(net, sent, satisfied=None, trial=0):
    if satisfied:
        link = Link.parse({**net.link.written(), "target": {"metric": "any", "score": 0}})
        net = replace(net, link=link)
    return transmit(
        net, net.prepare(sent, None), RandomStreams(1, "", trial), satisfied, record=True
    )


def log(delivery):
    return [
        (e.path, e.sequence, e.attempt, round(e.start_ms, 9), round(e.arrival_ms, 9), e.fate)
        for e in delivery.timeline.events
    ]


def resent(delivery):
    return [event.sequence for event in delivery.timeline.events if event.attempt]


def missing(arrival):
    return sum(packet is None for packets in arrival.descriptions for packet in packets)


def test_without_arq_packets_follow_each_other(network, message, lose):
    lose((0, 1, 0))
    delivery = send(network(**CLOCK), message([19] * 3, header=19))
    assert log(delivery) == [
        (0, 0, 0, 0, 3, "delivered"),
        (0, 1, 0, 1, 4, "delivered"),
        (0, 2, 0, 2, 5, "lost"),
        (0, 3, 0, 3, 6, "delivered"),
    ]
    assert [event.kind for event in delivery.timeline.events] == ["header"] + ["source"] * 3
    measures = delivery.measures
    assert (measures.source_bytes, measures.sent_bytes, measures.channel_uses) == (76, 100, 400)
    assert (measures.packets, measures.packets_lost, measures.retransmissions) == (3, 1, 0)
    assert measures.latency_ms == pytest.approx(6)
    assert measures.packet_latency_p50_ms == pytest.approx(5)
    assert measures.packet_latency_p95_ms == pytest.approx(5.9)
    assert measures.goodput_kbps == pytest.approx(8 * 57 / 6)


def test_a_retransmission_waits_for_the_round_trip(network, message, lose):
    lose((0, 0, 0), (0, 0, 1))
    sent = message([19] * 2)
    delivery = send(network(retries=5, **CLOCK), sent)
    assert log(delivery) == [
        (0, 0, 0, 0, 3, "lost"),
        (0, 1, 0, 1, 4, "delivered"),
        (0, 0, 1, 5, 8, "lost"),
        (0, 0, 2, 10, 13, "delivered"),
    ]
    assert delivery.arrival.descriptions == sent.descriptions
    measures = delivery.measures
    assert (measures.sent_bytes, measures.channel_uses, measures.retransmissions) == (50, 400, 2)
    assert measures.latency_ms == pytest.approx(13)


def test_a_retransmission_queues_behind_what_is_waiting(network, message, lose):
    lose((0, 0, 0), (0, 1, 0))
    delivery = send(network(retries=1, **CLOCK), message([19] * 8))
    assert log(delivery)[8:] == [(0, 0, 1, 8, 11, "delivered"), (0, 1, 1, 9, 12, "delivered")]


def test_paths_run_side_by_side_and_give_up_at_the_retry_limit(network, message, lose):
    lose((1, 0, 0), (1, 0, 1), (0, 1, 0))
    delivery = send(network(retries=1, **CLOCK), message([19, 19], [19]))
    assert log(delivery) == [
        (0, 0, 0, 0, 3, "delivered"),
        (1, 1, 0, 0, 3, "lost"),
        (0, 2, 0, 1, 4, "lost"),
        (1, 1, 1, 5, 8, "lost"),
        (0, 2, 1, 6, 9, "delivered"),
    ]
    assert delivery.arrival.descriptions[1] == [None]
    assert delivery.measures.packets_lost == 1


@pytest.mark.parametrize(("deadline_ms", "arrives"), [(8, True), (7.999, False)])
def test_nothing_is_sent_again_that_would_miss_the_deadline(
    network, message, lose, deadline_ms, arrives
):
    lose((0, 0, 0))
    delivery = send(network(retries=3, deadline_ms=deadline_ms, **CLOCK), message([19]))
    assert log(delivery)[1:] == [(0, 0, 1, 5, 8, "delivered")] * arrives
    assert delivery.measures.packets_lost == (not arrives)


def test_a_packet_due_exactly_at_the_deadline_is_in_time(network, message):
    net = network(symbol_rate=1e6, delay_ms=0, deadline_ms=0.3)  # 0.1 + 0.1 + 0.1 > 0.3
    delivery = send(net, message([19] * 5))
    assert [e.fate for e in delivery.timeline.events] == ["delivered"] * 3 + ["late"] * 2
    assert delivery.measures.latency_ms == delivery.timeline.deadline_ms == 0.3
    assert delivery.measures.channel_uses == 500


def test_an_infinite_deadline_is_none(network, message):
    tables, sent = {"retries": 2, "loss": {"rate": 0.3}}, message([19] * 20)
    assert send(network(deadline_ms=math.inf, **tables), sent) == send(network(**tables), sent)


def test_nothing_is_asked_for_that_parity_replaces(network, message, lose):
    net, sent = network(retries=3, erasure={"rate": "2/3"}, **CLOCK), message([19] * 4)
    lose((0, 0, 0), (0, 1, 0))
    assert resent(send(net, sent)) == []
    lose((0, 0, 0), (0, 1, 0), (0, 3, 0))
    delivery = send(net, sent)
    assert log(delivery)[6:] == [(0, 0, 1, 8, 11, "delivered")]  # asked for at the third miss
    assert delivery.arrival.descriptions == sent.descriptions
    assert delivery.measures.packets_lost == 2


def test_a_block_turns_to_another_packet_when_one_fails_again(network, message, lose):
    lose((0, 0, 0), (0, 0, 1), (0, 1, 0))
    sent = message([19] * 2)
    delivery = send(network(retries=1, erasure={"rate": "2/3"}, **CLOCK), sent)
    assert resent(delivery) == [0, 1]
    assert delivery.arrival.descriptions == sent.descriptions


def test_the_picture_is_final_before_needless_parity_arrives(network, message):
    delivery = send(network(erasure={"rate": "1/2"}, **CLOCK), message([19] * 3))
    assert delivery.measures.latency_ms == pytest.approx(5)


def test_side_information_is_asked_for_only_when_every_copy_is_lost(network, message, lose):
    net, sent = network(retries=2, **CLOCK), message([19], [19], side_info=[19])
    lose((0, 0, 0))
    assert resent(send(net, sent)) == []
    lose((0, 0, 0), (1, 0, 0))
    delivery = send(net, sent)
    assert resent(delivery) == [0]
    assert delivery.arrival.side_info == sent.side_info


@pytest.mark.parametrize("retries", [1, 3])
def test_residual_loss_and_attempts_match_their_closed_forms(network, message, retries):
    p, count = 0.5, 6000
    net = network(retries=retries, paths=3, loss={"rate": p})
    measures = send(net, message([16] * count)).measures
    assert stats.binomtest(measures.packets_lost, count, p ** (retries + 1)).pvalue > 1e-3
    at_least = p ** np.arange(1, retries + 1)  # the chance of so many retransmissions or more
    mean = at_least.sum()
    variance = at_least @ (2 * np.arange(1, retries + 1) - 1) - mean**2
    assert measures.retransmissions / count == pytest.approx(
        mean, abs=4 * math.sqrt(variance / count)
    )


def frame_error_rate(snr_db, bits):
    return 1 - stats.norm.cdf(math.sqrt(10 ** (snr_db / 10))) ** bits


def test_chase_combining_doubles_the_snr_of_a_second_attempt(network, message):
    count, snr_db = 3000, 5.5  # a first attempt fails 996 times in 1000
    sent, lost = message([16] * count), {}
    for combining in ("none", "chase"):
        net = network(retries=1, combining=combining, channel={"snr_db": snr_db})
        lost[combining] = send(net, sent).measures.packets_lost
    first, doubled = frame_error_rate(snr_db, 176), frame_error_rate(snr_db + 3.0103, 176)
    assert stats.binomtest(lost["none"], count, first**2).pvalue > 1e-3
    assert stats.binomtest(lost["chase"], count, doubled * first).pvalue > 1e-3


def test_a_lost_attempt_adds_nothing_to_chase_combining(network, message, lose):
    count, snr_db = 1000, 8.5
    lose(*[(0, place, 0) for place in range(count)])
    net = network(retries=1, combining="chase", channel={"snr_db": snr_db})
    lost = send(net, message([16] * count)).measures.packets_lost
    assert stats.binomtest(lost, count, frame_error_rate(snr_db, 176)).pvalue > 1e-3


@given(
    paths=st.integers(1, 4),
    retries=st.integers(1, 4),
    deadline_ms=st.none() | st.floats(1, 60),
    headers=st.sampled_from(["protected", "exposed"]),
    erasure=st.sampled_from([None, {"rate": "3/4"}, {"protection": "unequal"}]),
    satisfied=st.sampled_from([None, lambda arrival: False, lambda arrival: missing(arrival) < 3]),
    trial=st.integers(0, 99),
)
def test_every_log_keeps_the_rules_of_time(network, message, satisfied, trial, **tables):
    net = network(loss={"rate": 0.4, "burst": 2}, packet_bytes=20, **CLOCK, **tables)
    delivery = send(net, message([19] * 20, header=5, side_info=[7]), satisfied, trial)
    free_ms, before = {}, {}
    for event in delivery.timeline.events:
        assert event.start_ms >= free_ms.get(event.path, 0)
        if event.attempt:
            earlier = before[event.sequence]
            assert (earlier.fate, earlier.attempt) == ("lost", event.attempt - 1)
            assert event.start_ms >= earlier.arrival_ms + 2 - 1e-9
            assert event.arrival_ms <= (tables["deadline_ms"] or math.inf) + 1e-9
            assert event.attempt <= tables["retries"]
        free_ms[event.path], before[event.sequence] = event.end_ms, event


class TestQualityDriven:
    LOST = tuple((0, place, 0) for place in range(0, 36, 2))

    def test_a_good_enough_picture_asks_for_nothing(self, network, message, lose):
        lose(*self.LOST)
        seen = []
        delivery = send(network(retries=3), message([19] * 40), lambda a: not seen.append(a))
        assert resent(delivery) == []
        assert seen == [delivery.arrival]

    def test_a_whole_picture_is_never_judged(self, network, message):
        seen = []
        send(network(retries=3), message([19] * 5), seen.append)
        assert seen == []

    def test_it_stops_soon_after_the_target_and_looks_seldom(self, network, message, lose):
        lose(*self.LOST)
        seen = []

        def satisfied(arrival):
            seen.append(missing(arrival))
            return seen[-1] <= 9

        delivery = send(network(retries=3), message([19] * 40), satisfied)
        assert seen == [18, 13, 9]
        assert delivery.measures.retransmissions == 9

    def test_never_satisfied_is_ordinary_arq(self, network, message):
        net, sent = network(retries=2, paths=2, loss={"rate": 0.5}), message([19] * 60)
        ordinary, driven = send(net, sent), send(net, sent, lambda arrival: False)
        assert driven.arrival == ordinary.arrival
        assert driven.measures.channel_uses == ordinary.measures.channel_uses

    def test_side_information_comes_before_the_first_verdict(self, network, message, lose):
        lose((0, 0, 0), (0, 0, 1), (0, 2, 0))
        sent, seen = message([19] * 3, side_info=[19]), []
        delivery = send(network(retries=3), sent, lambda a: not seen.append(a.side_info))
        assert seen == [sent.side_info]
        assert resent(delivery) == [0, 0]

    def test_an_unchanged_picture_is_not_judged_again(self, network, message):
        seen = []
        delivery = send(network(retries=2, loss={"rate": 1}), message([19] * 9), seen.append)
        assert len(seen) == 1
        assert delivery.measures.retransmissions == 18

    def test_near_the_deadline_everything_is_asked_for_at_once(self, network, message, lose):
        lose((0, 0, 0), (0, 1, 0), (0, 2, 0))
        net = network(retries=1, deadline_ms=13, **CLOCK)
        delivery = send(net, message([19] * 4), lambda arrival: False)
        assert [event[3:] for event in log(delivery)[4:]] == [
            (8, 11, "delivered"),
            (9, 12, "delivered"),
            (10, 13, "delivered"),
        ]

    def test_a_wide_gap_comes_before_a_lone_loss(self, network, message, lose):
        lose(*[(0, place, 0) for place in (2, 10, 11, 18)])
        delivery = send(network(retries=1), message([19] * 20), lambda a: missing(a) < 4)
        assert resent(delivery) in ([10], [11])

    def test_a_part_missing_from_every_description_comes_first(self, network, message, lose):
        lose((0, 1, 0), (0, 6, 0), (1, 3, 0), (1, 6, 0))
        sent = message([19] * 9, [19] * 9)
        delivery = send(network(retries=1), sent, lambda arrival: missing(arrival) < 4)
        assert resent(delivery) in ([12], [13])

    def test_a_layered_stream_is_asked_for_in_order(self, network, message, lose):
        lose(*[(0, place, 0) for place in (2, 10, 11, 18)])
        sent = message([19] * 20, layers=[(0, 9), (380, 1)])
        assert resent(send(network(retries=1), sent, lambda arrival: False)) == [2, 10, 11, 18]

    def test_it_prefers_a_path_that_works(self, network, message, lose):
        dead = [(0, place, attempt) for place in range(8) for attempt in range(9)]
        lose(*dead, *[(1, place, 0) for place in range(4)])
        sent = message([19] * 8, [19] * 8)
        delivery = send(network(retries=8), sent, lambda arrival: missing(arrival) <= 9)
        assert [event.path for event in delivery.timeline.events if event.attempt] == [1, 1, 1]

    def test_with_parity_it_asks_for_no_more_than_the_block_needs(self, network, message, lose):
        lose(*[(0, place, 0) for place in range(7)])
        sent = message([19] * 12)
        delivery = send(network(retries=1, erasure={"rate": "3/4"}), sent, lambda arrival: False)
        assert len(resent(delivery)) == 3
        assert delivery.arrival.descriptions == sent.descriptions
