"""A stored scenario, written out as compactly as people write one."""

import json
import re
from collections.abc import Mapping
from typing import Any


def scenario_text(scenario: Mapping[str, Any]) -> str:
    """TOML with a header for each top-level table, and inline tables below that.

    >>> print(scenario_text({"sweep": {"loss.rate": [0, 0.1]}, "grey": True}))
    grey = true
    <BLANKLINE>
    [sweep]
    "loss.rate" = [0, 0.1]
    """
    plain, tables = {}, []
    for key, value in scenario.items():
        if isinstance(value, Mapping):
            tables.append([f"[{_key(key)}]", *_lines(value)])
        elif key in ("scheme", "plot") and isinstance(value, list):
            tables.extend([f"[[{key}]]", *_lines(table)] for table in value)
        else:
            plain[key] = value
    return "\n\n".join("\n".join(lines) for lines in (_lines(plain), *tables) if lines)


def _lines(table: Mapping[str, Any]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_lines(value))} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
