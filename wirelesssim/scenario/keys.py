"""Dotted keys such as `channel.snr_db`: their written form, and their place in a table."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from wirelesssim.errors import SettingError, suggest
from wirelesssim.scenario.tables import COMPONENT_TABLES, FIXED_TABLES, TABLES, General
from wirelesssim.settings import Settings, fold_key

Table = dict[str, Any]
Value = bool | int | float | str | None
"""A swept key's value. Ratios are text, like `"1/2"`."""
RATIO_TEXT = re.compile(r"\d+(/[1-9]\d*)?")


def models_of(section: str) -> list[type[Settings]]:
    """The models that can describe a table."""
    if section in COMPONENT_TABLES:
        return list(COMPONENT_TABLES[section].classes().values())
    return [FIXED_TABLES[section]]


def keys_of(section: str) -> list[str]:
    """Every key that a table can hold."""
    chooser = [COMPONENT_TABLES[section].key] if section in COMPONENT_TABLES else []
    fields = [key for model in models_of(section) for key in model.model_fields]
    return list(dict.fromkeys(chooser + fields))


def canonical(written: str, also: Iterable[str] = ()) -> str:
    """A dotted key in its one spelling, or an error that names the nearest real key.

    `also` lists further keys that may stand at the top where this key was written.
    """
    head, *rest = (fold_key(part) for part in str(written).split("."))
    head = General.key_for(head)
    if head not in TABLES:
        if not rest and head in (*General.model_fields, *also):
            return head
        raise _unknown(written, head, [*General.model_fields, *TABLES, *also])
    if not rest:
        return head
    known = keys_of(head)
    spellings = (rest[0], *(model.key_for(rest[0]) for model in models_of(head)))
    key = next((spelling for spelling in spellings if spelling in known), None)
    if key is None:
        raise _unknown(written, rest[0], known)
    return ".".join([head, key, *rest[1:]])


def _unknown(written: str, word: str, known: list[str]) -> SettingError:
    advice = suggest(word, known)
    if word in General.model_fields and "." in written:
        advice = "it belongs at the top of the file, above the first [table]"
    elif homes := [f"{section}.{word}" for section in TABLES if word in keys_of(section)]:
        advice = f"did you mean {' or '.join(map(repr, homes))}?"
    return SettingError(str(written), f"unknown key; {advice}")


def put(table: Mapping[str, Any], key: str, value: Any) -> Table:
    """A copy of `table` with a dotted key set, or removed where the value is None.

    A table goes with its last key.
    """
    head, _, rest = key.partition(".")
    if rest:
        inner = table.get(head)
        if value is None and not isinstance(inner, Mapping):
            return dict(table)
        value = put(inner if isinstance(inner, Mapping) else {}, rest, value) or None
    if value is None:
        return {name: kept for name, kept in table.items() if name != head}
    return {**table, head: value}


def get(table: Any, key: str) -> Any:
    """The value under a dotted key, or None."""
    for part in key.split("."):
        table = table.get(part) if isinstance(table, Mapping) else None
    return table
