"""A table as text."""

import re
from dataclasses import dataclass

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}", "–": "--", "…": r"\dots{}"},
    **{"−": "$-$", "±": r"$\pm$", "×": r"$\times$", "∞": r"$\infty$", "ø": r"{\o}"},
    **{"λ": r"$\lambda$", "ρ": r"$\rho$", "Δ": r"$\Delta$", "σ": r"$\sigma$"},
}


@dataclass(frozen=True)
class Cell:
    """A value as text, and whether it is the best of its column."""

    text: str
    best: bool = False
    margin: str = ""
    """What follows the value, such as ` ± 0.12`."""


@dataclass(frozen=True)
class PaperTable:
    """A row for each curve. The first `spanned` columns after the names stand under `span`."""

    caption: str
    span: str
    spanned: int
    heads: list[str]
    rows: list[list[Cell]]


def as_latex(table: PaperTable) -> str:
    """A `table` environment that needs no package."""

    def cell(one: Cell) -> str:
        text = _latex(one.text)
        margin = rf"{{\scriptsize{_latex(one.margin)}}}" if one.margin else ""
        return (rf"\textbf{{{text}}}" if one.best else text) + margin

    span = rf" & \multicolumn{{{table.spanned}}}{{c}}{{{_latex(table.span)}}} \\"
    lines = [
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_latex(table.caption)}}}",
        rf"\begin{{tabular}}{{l{'r' * (len(table.heads) - 1)}}}",
        r"\hline",
        *[span] * bool(table.span),
        " & ".join(map(_latex, table.heads)) + r" \\",
        r"\hline",
        *(" & ".join(map(cell, row)) + r" \\" for row in table.rows),
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def as_markdown(table: PaperTable) -> str:
    """A pipe table with its caption below."""

    def cell(one: Cell) -> str:
        return (f"**{_markdown(one.text)}**" if one.best else _markdown(one.text)) + one.margin

    heads = [_markdown(head) for head in (table.span or table.heads[0], *table.heads[1:])]
    lines = [heads, [":--", *["--:"] * (len(heads) - 1)], *([*map(cell, r)] for r in table.rows)]
    rows = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{rows}\n{_markdown(table.caption)}\n"


def _latex(text: str) -> str:
    return "".join(_LATEX.get(sign, sign) for sign in " ".join(text.splitlines()))


def _markdown(text: str) -> str:
    return re.sub(r"([\\|*_`\[]|<(?! ))", r"\\\1", " ".join(text.splitlines()))
