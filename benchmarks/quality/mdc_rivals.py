"""MDC with `redundancy = "auto"` against its strongest rivals, on the grey Kodak images.

All get 0.5 bpp over four paths in 256-byte packets, and pay the link's overhead from it. Every
rival has its best setting for each image and law. A figure is the mean over the images of each
one's PSNR of mean MSE. Its `PARTS` take 20 minutes; name some to run only those. With
`--all` they take every image, and an hour and a half.
"""

import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.quality.expected_error import Sender
from benchmarks.quality.mdc_pictures import photos, print_row, psnr

LOSSES = (0.05, 0.1, 0.2, 0.3)
LAWS: dict[str, Callable[[float], dict]] = {
    "Independent loss": lambda loss: {"rate": loss},
    "Outage": lambda loss: {"outage": loss},
    "Bursts of 4": lambda loss: {"rate": loss, "burst": 4},
    "Half outage, half independent": lambda loss: {"rate": loss / 2, "outage": loss / 2},
}
REDUNDANCIES = (0.05, 0.1, 0.15, 0.25, 0.35, 0.5)


class Scheme(NamedTuple):
    """The tables of each setting, from the least protection to the most."""

    settings: list[dict]
    usual: Callable[[float], int] = lambda loss: 0  # where the search starts, by the loss


def equal_parity(source: dict, steps: int, law: str) -> Scheme:
    """Rates in so many steps; only whole paths' worth of parity is of use against outage."""
    steps = 4 if law == "Outage" else steps
    rates = [{"source": source, "erasure": {"rate": f"{k}/{steps}"}} for k in range(steps, 0, -1)]
    margin = 0.08 if law == "Independent loss" else 0.2
    return Scheme(rates, lambda loss: round(steps * (margin + 1.2 * loss)))


def schemes(law: str) -> dict[str, Scheme]:
    unequal = {"erasure": {"protection": "unequal"}}
    return {
        "MDC, auto": Scheme([{"source": {"codec": "mdc", "redundancy": "auto"}}]),
        "MDC, copies": Scheme(
            [{"source": {"codec": "mdc", "redundancy": share}} for share in REDUNDANCIES],
            lambda loss: 1 + LOSSES.index(loss),
        ),
        "JPEG 2000, unequal": Scheme(
            [{"source": {"codec": "jpeg2000", "layers": n}, **unequal} for n in (16, 32)]
        ),
        "`wavelet`, unequal": Scheme([{"source": {"codec": "wavelet", "layers": 32}, **unequal}]),
        "`wavelet`, equal": equal_parity({"codec": "wavelet"}, 40, law),
        "AVIF, equal": equal_parity({"codec": "avif"}, 20, law),
        "HEVC, equal": equal_parity({"codec": "hevc"}, 20, law),
    }


class Part(NamedTuple):
    """Some laws and schemes, on every n-th image."""

    laws: list[str]
    schemes: list[str]
    every: int


NAMES = list(schemes(""))
PARTS = {
    "main": Part(list(LAWS)[:2], NAMES[:5], 2),
    "laws": Part(list(LAWS)[2:], NAMES[:5], 6),
    "standards": Part(list(LAWS)[:2], [NAMES[0], *NAMES[5:]], 6),
}


def best_setting(sender: Sender, scheme: Scheme, table: dict, loss: float) -> dict:
    """Downhill from the usual setting, until neither neighbour has less error."""
    errors: dict[int, float] = {}
    best = scheme.usual(loss)
    while untried := [
        n for n in (best, best - 1, best + 1) if 0 <= n < len(scheme.settings) and n not in errors
    ]:
        errors |= {n: sender.mean_mse(scheme.settings[n], table, table) for n in untried}
        best = min(errors, key=errors.__getitem__)
    return scheme.settings[best]


def measure(sender: Sender, law: str, name: str, factors: tuple[float, ...]) -> list[list[float]]:
    """PSNR by designed loss, where the true loss is each factor times that."""
    table, rows = LAWS[law], []
    for loss in LOSSES:
        setting = best_setting(sender, schemes(law)[name], table(loss), loss)
        rows.append([sender.mean_mse(setting, table(loss), table(k * loss)) for k in factors])
    return psnr(rows).tolist()


def report(law: str, scores: dict[str, np.ndarray]) -> None:
    """`scores` are by image, designed loss and factor; the first factor is 1."""
    print(f"\n| {law} |", " | ".join(map(str, LOSSES)), "|")
    for name, score in scores.items():
        cells = (
            f"{designed:.2f}" + (" ({:.1f}, {:.1f})".format(*others) if others else "")
            for designed, *others in score.mean(axis=0)
        )
        print(f"| {name} |", " | ".join(cells), "|")
    for name, score in list(scores.items())[1:]:
        leads = scores[NAMES[0]][..., 0] - score[..., 0]
        print_row(f"Lead over {name}", leads.mean(axis=0), "+.2f")
        print_row("  its standard error", leads.std(axis=0, ddof=1) / len(leads) ** 0.5)
        print_row("  on the worst image", leads.min(axis=0), "+.2f")


def main() -> None:
    asked = [word for word in sys.argv[1:] if word != "--all"]
    for part in (PARTS[name] for name in asked or PARTS):
        every = 1 if "--all" in sys.argv else part.every
        senders = [Sender(image, seed) for seed, image in enumerate(photos("kodak"))][::every]
        print(f"\n{len(senders)} images; in brackets, at half and at twice the designed loss")
        for law in part.laws:
            scores = {
                name: np.array([measure(sender, law, name, (1, 0.5, 2)) for sender in senders])
                for name in part.schemes
            }
            report(law, scores)


if __name__ == "__main__":
    main()
