"""The sections of docs/validation.md on packet loss and ARQ."""

from collections import defaultdict

from benchmarks.validation import checks_link
from benchmarks.validation.checks_link import Check
from benchmarks.validation.page import Curve, Panel, Section, Table, agreement

Groups = dict[tuple[str, str], list[Check]]


def loss() -> Section:
    groups = _grouped(checks_link.loss_checks())
    setting = "loss.rate or loss.outage"
    panels = [
        Panel("Loss rate", setting, "Share lost", _curves(groups, "loss rate"), log=False),
        Panel("Burst length", "loss.rate", "Packets", _curves(groups, "mean burst"), log=False),
    ]
    text = """Packets that are missing after a transmission, against the `[loss]` settings. Without
        `burst`, a run of losses at rate p lasts 1/(1 − p) packets on average."""
    return Section("Packet loss", "loss", "setting", panels, [text, _table(groups)])


def arq() -> Section:
    groups = _grouped(checks_link.arq_checks())
    others = _grouped([*checks_link.deadline_checks(), *checks_link.erasure_checks()])
    panels = [
        Panel("Residual loss", "Retries", "Share lost", _curves(groups, "residual loss")),
        Panel("Attempts", "Retries", "Per packet", _curves(groups, "attempts"), log=False),
    ]
    text = """If j attempts all fail with chance F(j), then r retries leave a loss of F(r + 1) and
        take 1 + F(1) + ... + F(r) attempts. F(j) is pʲ for independent attempts; with chase
        combining and an ideal code it is the chance that j fades add up to too little. Under a
        deadline, j is the number of round trips that fit. A parity block fails by the binomial
        law."""
    body = [text, _table(groups | others)]
    return Section("ARQ, deadlines and parity", "arq", "closed form", panels, body)


def _grouped(checks: list[Check]) -> Groups:
    groups = defaultdict(list)
    for check in checks:
        groups[check.case, check.quantity].append(check)
    return dict(groups)


def _curves(groups: Groups, wanted: str) -> list[Curve]:
    curves = []
    for (case, quantity), checks in groups.items():
        if quantity == wanted:
            columns = ((c.x, c.measured, c.standard_error, c.expected) for c in checks)
            x, measured, errors, expected = zip(*columns, strict=True)
            curves.append(Curve(case, x, measured, errors, (x, expected)))
    return curves


def _table(groups: Groups) -> Table:
    rows = [
        agreement([case, quantity, len(checks)], [check.z_score for check in checks])
        for (case, quantity), checks in groups.items()
    ]
    return Table(["Case", "Quantity", "Points", "Largest z"], rows)
