"""Loss models, ARQ and parity against closed forms.

`python -m benchmarks.validation.checks_link` prints them.
Every figure is read from what `transmit` delivers.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import stats

from wirelesssim.link.erasure.base import ERASURE_SCHEMES
from wirelesssim.link.loss.base import LOSS_LAWS
from wirelesssim.link.message import Message
from wirelesssim.link.network import Network
from wirelesssim.link.settings import Link, SideInfo
from wirelesssim.phy.channel import CHANNELS
from wirelesssim.phy.codes.base import CODES
from wirelesssim.randomness import RandomStreams
from wirelesssim.simulation.delivery import Delivery
from wirelesssim.simulation.model import transmit

PAYLOAD = bytes(range(19))
FRAME_BITS = 200


@dataclass(frozen=True)
class Check:
    """A measured mean beside its closed form. `x` is the swept setting, named by `x_name`."""

    case: str
    quantity: str
    x_name: str
    x: float
    measured: float
    expected: float
    standard_error: float
    samples: int

    @property
    def z_score(self) -> float:
        """The difference in standard errors."""
        return (self.measured - self.expected) / self.standard_error


def make_network(*, loss=None, erasure=None, fec=None, channel=None, **link) -> Network:
    """A network from scenario tables; bare keywords belong to [link]."""
    return Network(
        Link.parse(link),
        LOSS_LAWS.make(loss or {}),
        erasure and ERASURE_SCHEMES.make(erasure),
        SideInfo(),
        CODES.make(fec or {}),
        channel and CHANNELS.make(channel),
    )


def deliveries(packets: int, trials: int = 1, **tables) -> list[Delivery]:
    """Trials of one stream of packets, on random numbers that no other check shares."""
    network = make_network(**tables)
    prepared = network.prepare(Message(b"", [[PAYLOAD] * packets]), None)
    return [
        transmit(network, prepared, RandomStreams(1, repr(tables), trial))
        for trial in range(trials)
    ]


def share(count: int, samples: int, expected: float) -> tuple[float, float, float, int]:
    """The last four fields of a check that counts independent events."""
    return count / samples, expected, math.sqrt(expected * (1 - expected) / samples), samples


def loss_checks(packets: int = 30_000, trials: int = 1000) -> list[Check]:
    """The loss rate and mean burst of each packet law, and the share of paths in outage."""
    checks = []
    for burst in (None, 2, 8):
        case = f"bursts of {burst}" if burst else "independent"
        for rate in (0.02, 0.1, 0.3, 0.5):
            law = {"rate": rate} | ({"burst": burst} if burst else {})
            (delivery,) = deliveries(packets, loss=law)
            lost = np.array([packet is None for packet in delivery.arrival.descriptions[0]])
            edges = np.flatnonzero(np.diff(lost, prepend=False, append=False))
            runs = edges[1::2] - edges[::2]
            run = burst or 1 / (1 - rate)
            memory = 1 - 1 / (run * (1 - rate))  # the correlation of neighbouring packets
            rate_error = math.sqrt(rate * (1 - rate) / packets * (1 + memory) / (1 - memory))
            run_error = math.sqrt(run * (run - 1) / len(runs))
            at = "loss.rate", rate
            checks += [
                Check(case, "loss rate", *at, lost.mean(), rate, rate_error, packets),
                Check(case, "mean burst", *at, runs.mean(), run, run_error, len(runs)),
            ]
    for outage in (0.05, 0.1, 0.3):
        sent = deliveries(4, trials, paths=4, loss={"outage": outage})
        down = sum(delivery.measures.packets_lost for delivery in sent)
        figures = share(down, 4 * trials, outage)
        checks.append(Check("outage", "loss rate", "loss.outage", outage, *figures))
    return checks


def arq_checks(packets: int = 10_000) -> list[Check]:
    """Residual loss and attempts against the retry limit, from the chance that j attempts fail.

    That is pʲ for independent loss and for uncoded QPSK, with p = 1 − (1 − Q(√SNR))ᵇⁱᵗˢ. With
    chase combining and an ideal code of one bit a symbol, on Rayleigh fading per packet, it is
    the chance that j exponential SNRs add up to less than 1.
    """
    corrupt = 1 - stats.norm.cdf(math.sqrt(10**0.9)) ** FRAME_BITS
    ideal = {
        "fec": {"code": "capacity", "rate": "1/2"},
        "channel": {"snr_db": 0, "fading": "rayleigh", "coherence": "packet"},
    }
    cases = {
        "independent loss of 0.3": ({"loss": {"rate": 0.3}}, lambda j: 0.3**j),
        "uncoded QPSK at 9 dB": ({"channel": {"snr_db": 9}}, lambda j: corrupt**j),
        "ideal code, Rayleigh at 0 dB": (ideal, lambda j: (1 - math.exp(-1)) ** j),
        "the same with chase combining": (
            {**ideal, "combining": "chase"},
            lambda j: stats.gamma.cdf(1, j),
        ),
    }
    checks = []
    for case, (tables, all_fail) in cases.items():
        for retries in range(5):
            measures = deliveries(packets, retries=retries, **tables)[0].measures
            at = "link.retries", retries
            figures = share(measures.packets_lost, packets, all_fail(retries + 1))
            checks.append(Check(case, "residual loss", *at, *figures))
            if retries:
                j = np.arange(1, retries + 1)
                mean = all_fail(j).sum()
                error = math.sqrt((all_fail(j) @ (2 * j - 1) - mean**2) / packets)
                attempts = 1 + measures.retransmissions / packets
                checks.append(Check(case, "attempts", *at, attempts, 1 + mean, error, packets))
    return checks


def deadline_checks(trials: int = 2000) -> list[Check]:
    """One packet of 1 ms with a delay of 2 ms: attempt j, from 0, is due at 3 + 5j ms."""
    checks = []
    for attempts in (1, 2, 3, 4):
        deadline_ms = 5 * attempts - 2
        link = {"retries": 9, "symbol_rate": 1e5, "delay_ms": 2, "deadline_ms": deadline_ms}
        sent = deliveries(1, trials, loss={"rate": 0.5}, **link)
        lost = sum(delivery.measures.packets_lost for delivery in sent)
        at = "link.deadline_ms", deadline_ms
        figures = share(lost, trials, 0.5**attempts)
        checks.append(Check("deadline, loss of 0.5", "residual loss", *at, *figures))
    sent = deliveries(1, trials, loss={"rate": 0.5}, retries=99, symbol_rate=1e5, delay_ms=2)
    latency_ms = np.mean([delivery.measures.latency_ms for delivery in sent])
    figures = latency_ms, 3 + 5, 5 * math.sqrt(2 / trials), trials
    return [*checks, Check("no deadline", "latency in ms", "loss.rate", 0.5, *figures)]


def erasure_checks(trials: int = 1000) -> list[Check]:
    """A (32, 24) block fails exactly when more than 8 of its packets are lost."""
    checks = []
    for rate in (0.15, 0.2, 0.3):
        sent = deliveries(24, trials, loss={"rate": rate}, erasure={"rate": "3/4"})
        failed = sum(delivery.arrival.descriptions != [[PAYLOAD] * 24] for delivery in sent)
        figures = share(failed, trials, stats.binom.sf(8, 32, rate))
        checks.append(
            Check("parity at rate 3/4", "blocks not rebuilt", "loss.rate", rate, *figures)
        )
    return checks


def all_checks() -> list[Check]:
    return [*loss_checks(), *arq_checks(), *deadline_checks(), *erasure_checks()]


if __name__ == "__main__":
    results = all_checks()
    for c in results:
        print(
            f"{c.case:30} {c.quantity:18} {c.x_name:>16} = {c.x:<4g} {c.measured:8.4f} "
            f"against {c.expected:8.4f}  z = {c.z_score:+.1f}  n = {c.samples}"
        )
    worst = max(abs(check.z_score) for check in results)
    print(f"The largest of {len(results)} differences is {worst:.1f} standard errors.")
    raise SystemExit(int(worst > 4))
