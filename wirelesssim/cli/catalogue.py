"""The commands for finding one's way: `new` and `list`."""

from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from wirelesssim.cli.printing import print_table, say
from wirelesssim.errors import InputError, suggest


def new(
    file: Annotated[Path, typer.Argument(metavar="[FILE]", help="The file to create.")] = Path(
        "scenario.toml"
    ),
) -> None:
    """Write a commented starter scenario."""
    file = file if file.suffix else file.with_name(f"{file.name or 'scenario'}.toml")
    if file.exists():
        raise InputError(f"{file}: exists already; give another name")
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(resources.files(__package__).joinpath("starter.toml").read_bytes())
    say(f"Wrote {file}. Run it with: wirelesssim run {file}")


def list_components(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="codecs, codes, metrics or keys; or one of theirs."),
    ] = None,
) -> None:
    """List the codecs, codes, metrics and scenario keys, or the parameters of one."""
    from wirelesssim.scenario.reference import GROUPS, entries
    from wirelesssim.settings import match_choice

    groups = {group: entries(group) for group in GROUPS}
    known = [*groups, *(entry.name for members in groups.values() for entry in members)]
    wanted = name and match_choice(name, known)
    if name and not wanted:
        raise InputError(f"{name!r} is not a component or a table; {suggest(name, known)}")
    for group, members in groups.items():
        if wanted in (None, group):
            print_table(
                [group, "what it is", "keys"],
                (
                    [
                        e.name,
                        f"{e.summary}\n{e.traits}".strip(),
                        ", ".join(p.key for p in e.parameters),
                    ]
                    for e in members
                ),
            )
            say("")
        for entry in (entry for entry in members if entry.name == wanted):
            say(f"{entry.name}: {entry.summary}\n{entry.traits}")
            rows = ([p.key, p.default, p.description] for p in entry.parameters)
            print_table(["key", "default", "meaning"], rows)
    if wanted is None:
        say("For the meaning of each key: wirelesssim list NAME")
