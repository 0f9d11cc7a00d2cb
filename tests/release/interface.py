"""The public interface of whichever wirelesssim is imported, as plain data.

Run it at a release, and keep what it prints: python -m tests.release.interface > VERSION.json
"""

import inspect
import json

import typer.main

import wirelesssim as ws
from wirelesssim import plugins
from wirelesssim.cli import app


def parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else plain(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def plain(value):
    return repr(value) if isinstance(value, int | float | str | tuple | None) else "optional"


def members(cls):
    """A class's own public methods and attributes, without pydantic's."""
    ours = [vars(base) for base in cls.__mro__ if base.__module__.startswith("wirelesssim")]
    names = {name for own in ours for name in (*own, *own.get("__annotations__", ()))}
    return sorted(name for name in names if not name.startswith(("_", "model_")))


def python_names():
    named = {f"{m.__name__}.{name}": getattr(m, name) for m in (ws, plugins) for name in m.__all__}
    found = dict.fromkeys(named)
    for name, value in named.items():
        if inspect.isfunction(value):
            found[name] = parameters(value)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            found[name] = None if hasattr(value, "model_fields") else parameters(value)
            for member in members(value):
                method = getattr(value, member, None)
                found[f"{name}.{member}"] = parameters(method) if callable(method) else None
    return found


def describe(tables):
    """`tables` maps the name of each table and component to the defaults of its keys."""
    classes = {n: v for n in plugins.__all__ if inspect.isclass(v := getattr(plugins, n))}
    return {
        "python": python_names(),
        "hooks": {n: sorted(getattr(c, "__abstractmethods__", ())) for n, c in classes.items()},
        "commands": {
            name: [[p.opts, p.required, p.nargs, str(p.default)] for p in command.params]
            for name, command in typer.main.get_command(app).commands.items()
        },
        "keys": tables,
    }


def current():
    from wirelesssim.scenario.reference import GROUPS, entries

    return describe(
        {
            f"{group}.{entry.name}": {p.key: p.default for p in entry.parameters}
            for group in GROUPS
            for entry in entries(group)
        }
    )


if __name__ == "__main__":
    print(json.dumps(current(), indent=1))
