"""Writes the reference pages from the models and the commands: `make reference`."""

from pathlib import Path

import typer.main

from wirelesssim.cli import app
from wirelesssim.results import columns
from wirelesssim.scenario.reference import REGISTRIES, Entry, entries

MADE = "This page is made from the code by `make reference`."
_OTHER_COMPONENTS = {
    "channels": "Fading models: `[channel]`",
    "loss_laws": "Loss laws: `[loss]`",
    "erasure_schemes": "Erasure schemes: `[erasure]`",
    "arq_policies": "ARQ policies: `link.arq`",
    "policies": "Adaptation policies: `[adaptation]`",
}


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def section(title: str, entry: Entry, skip: str = "") -> str:
    rows = [
        [f"`{p.key}`", p.default and f"`{p.default}`", p.description]
        for p in entry.parameters
        if p.key != skip
    ]
    parts = [
        f"### {title}",
        entry.summary,
        table(["Key", "Default", "Meaning"], rows) if rows else "",
    ]
    return "\n\n".join(filter(None, parts))


def scenario_reference() -> str:
    titles = {"general": "Top level", "plot": "`[[plot]]`"}
    metrics = entries("metrics")
    overview = [[f"`{m.name}`", m.summary, *m.traits.split("; ")] for m in metrics]
    parts = [
        "# Scenario reference",
        f"Every key of a [scenario](scenarios.md). {MADE}",
        "## Tables",
        *(section(titles.get(e.name, f"`[{e.name}]`"), e) for e in entries("keys")),
        "## Codecs: `[source]`",
        *(section(f'`codec = "{e.name}"`', e) for e in entries("codecs")),
        "## Codes: `[fec]`",
        *(section(f'`code = "{e.name}"`', e) for e in entries("codes")),
        *(
            part
            for group, title in _OTHER_COMPONENTS.items()
            for part in (
                f"## {title}",
                *(section(f'`{REGISTRIES[group].key} = "{e.name}"`', e) for e in entries(group)),
            )
        ),
        "## Metrics",
        "Each takes `label`, which names its column.",
        table(["Metric", "What it is", "Kind", "Direction", "Range", "Size"], overview),
        *(section(f'`metric = "{m.name}"`', m, "label") for m in metrics if len(m.parameters) > 1),
    ]
    return "\n\n".join(parts) + "\n"


def command_reference() -> str:
    parts = [
        "# Command reference",
        f"{MADE} Progress and warnings go to standard error.",
        table(
            ["Exit status", "Meaning"],
            [
                ["0", "Done."],
                ["1", "The run cannot go on: a full disk, or workers that keep dying. It resumes."],
                ["2", "Bad input. One message names the file, the key and the fix."],
                ["130", "Interrupted by Ctrl-C or SIGTERM. Finished work is kept."],
            ],
        ),
    ]
    for name, command in typer.main.get_command(app).commands.items():
        usage, rows = [f"wirelesssim {name}"], []
        for parameter in command.params:
            option = parameter.param_type_name == "option"
            value = (
                "" if option and parameter.is_flag else parameter.metavar or parameter.name.upper()
            )
            words = f"{', '.join(parameter.opts)} {value}".strip() if option else value
            if parameter.required or not option:
                usage.append(words)
            plain = parameter.default not in (None, False) and not parameter.required
            rows.append(
                [f"`{words}`", f"`{parameter.default}`" if plain else "", parameter.help or ""]
            )
        parts += [f"## `{' '.join(usage)}`", " ".join(command.help.split())]
        parts.append(table(["Argument", "Default", "Meaning"], rows))
    return "\n\n".join(parts) + "\n"


def column_reference() -> str:
    groups = {
        "Every trial": (columns.OF_TRIAL, "`trials.parquet` has these beside the metrics."),
        "A stream": (
            columns.OF_STREAM,
            "A [stream](streams.md)'s trial has their means, and these.",
        ),
        "A picture of a stream": (
            columns.OF_PICTURE,
            "`stream.parquet` has all those above, and these.",
        ),
        "The summary": (columns.OF_SUMMARY, "`summary.csv` has their means, and these."),
        "Automatic rates": (columns.OF_AUTO, 'What `"auto"` chose is in the summary too.'),
        "`optimize`": (columns.OF_OPTIMIZE, "Its summary also has these."),
        "`ber`": (columns.OF_BER, "Its summary has `ber`, `raw_ber`, their counts, and these."),
        "A block of `ber`": (columns.OF_BLOCK, "Its `trials.parquet` has a row for each block."),
    }
    parts = ["# Result columns", f"The measures in a [results folder](results.md). {MADE}"]
    for title, (group, lead) in groups.items():
        rows = [[f"`{column.name}`", column.label, column.meaning] for column in group]
        parts += [f"## {title}", lead, table(["Column", "On an axis", "Meaning"], rows)]
    return "\n\n".join(parts) + "\n"


PAGES = {
    "scenario-reference.md": scenario_reference,
    "columns.md": column_reference,
    "commands.md": command_reference,
}

if __name__ == "__main__":
    for page, make in PAGES.items():
        Path(__file__).with_name(page).write_text(make(), encoding="utf-8")
