"""The base of every table in a scenario, and values as people type them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import Annotated, Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails

from wirelesssim.errors import SettingError, suggest


def fold_key(key: object) -> str:
    """A key in its written form: `Packet-Bytes` is `packet_bytes`."""
    return re.sub(r"[\s-]+", "_", str(key).strip().lower())


def dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value of nested tables under its dotted key. TOML nests keys written without quotes.

    >>> dict(dotted({"fec": {"rate": "1/2"}, "loss.rate": 0.1}))
    {'fec.rate': '1/2', 'loss.rate': 0.1}
    """
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def match_choice(value: str, choices: Iterable[str]) -> str | None:
    """The choice that `value` spells, whatever its case, hyphens and spaces: `16-QAM`."""
    letters = re.sub(r"[\s_-]", "", value.lower())
    return next((choice for choice in choices if choice.replace("_", "") == letters), None)


def to_number(value: Any) -> Any:
    """A float from `"1/2"`, `"10%"` or `"0.5"`; what is not text or a fraction passes through."""
    if isinstance(value, Fraction):
        return float(value)
    if not isinstance(value, str):
        return value
    text = "".join(value.split()).replace("−", "-")
    try:
        if text.endswith("%"):
            return float(f"{text[:-1]}e-2")
        top, slash, bottom = text.partition("/")
        return float(top) / float(bottom) if slash else float(top)
    except (ValueError, ZeroDivisionError):
        raise ValueError(f'{value!r} is not a number; write it like 0.5, "1/2" or "50%"') from None


def _to_ratio(value: Any) -> Any:
    number = to_number(value)
    if not isinstance(number, int | float) or not 0 < number < float("inf"):
        raise ValueError(f'{value!r} is not a positive ratio; write it like "1/2" or 0.5')
    simple = Fraction(number).limit_denominator(20)  # 0.667 is 2/3
    if "/" not in str(value) and abs(simple - number) < 1e-3 * number:
        return simple
    return Fraction(number).limit_denominator(10**6)


Number = Annotated[float, BeforeValidator(to_number)]
"""A float that may be written `"1/2"` or `"10%"`."""

Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(to_number)]
"""A `Number` from 0 to 1."""

Ratio = Annotated[Fraction, BeforeValidator(_to_ratio)]
"""An exact positive fraction, written `"1/2"`, `0.5` or `"50%"`."""


def choices_of(annotation: Any) -> list[str]:
    """The words that a field's type allows."""
    if get_origin(annotation) is Literal:
        return [choice for choice in get_args(annotation) if isinstance(choice, str)]
    return [choice for part in get_args(annotation) for choice in choices_of(part)]


def _takes_flags(annotation: Any) -> bool:
    return annotation in (bool, Any) or any(map(_takes_flags, get_args(annotation)))


class Settings(BaseModel):
    """A frozen table of settings. Give each field a `description`: the reference prints it."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    synonyms: ClassVar[Mapping[str, str]] = {}
    """Other spellings of keys, such as `lambda` for `redundancy`."""
    added_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that the first release lacked. At its default, such a key is not written out, so that
    stored points are still found under the same hash."""

    @classmethod
    def parse(cls, table: Any, section: str = "") -> Self:
        """The validated table, or a `SettingError` for its first fault."""
        try:
            return cls.model_validate(table)
        except ValidationError as error:
            raise _explain(error.errors()[0]).under(section) from None

    @classmethod
    def key_for(cls, written: object) -> str:
        """The field that a key means, however it is spelt."""
        key = fold_key(written)
        return cls.synonyms.get(key, key)

    def written(self, identity: bool = False) -> dict[str, Any]:
        """The table in full. `identity` puts the hash of a file in place of its name."""
        fields = type(self).model_fields
        idle = {key for key in self.added_keys if getattr(self, key) == fields[key].default}
        context = "identity" if identity else None
        return self.model_dump(context=context, exclude=idle, exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, table: Any) -> Any:
        if not isinstance(table, Mapping):
            return table
        tidy: dict[str, Any] = {}
        for written, value in table.items():
            key = cls.key_for(written)
            if key not in cls.model_fields:
                known = [*cls.model_fields, *cls.synonyms]
                raise SettingError(str(written), f"unknown key; {suggest(key, known)}")
            if key in tidy:
                raise SettingError(key, f"given twice, once as {written!r}; keep one")
            annotation = cls.model_fields[key].annotation
            if isinstance(value, bool) and not _takes_flags(annotation):
                raise SettingError(key, "is not a switch; give a value in place of true or false")
            if isinstance(value, str):
                value = match_choice(value, choices_of(annotation)) or value
            tidy[key] = value
        return tidy


def _explain(fault: ErrorDetails) -> SettingError:
    # Members of a union add their type to the location: keep only what the user wrote.
    parts = [part for part in fault["loc"] if isinstance(part, str)]
    key = ".".join(p for p in parts if p.isidentifier() and p not in ("int", "float", "str"))
    context, value = fault.get("ctx", {}), fault["input"]
    if isinstance(cause := context.get("error"), SettingError):
        return cause.under(key)
    if isinstance(cause, ValueError):
        return SettingError(key, str(cause))
    if fault["type"] == "missing":
        return SettingError(key, "is missing; add it")
    if fault["type"] == "literal_error" and (words := re.findall("'(.*?)'", context["expected"])):
        return SettingError(key, f"{value!r} is not a choice; {suggest(str(value), words)}")
    if fault["type"] == "model_type":
        return SettingError(key, f"{value!r} is not a table; write its keys under [{key}]")
    rule = re.sub(r"^\w+ should", "it should", fault["msg"]).replace("tuple", "list")
    return SettingError(key, f"{value!r} is not valid; {rule.split(', unable')[0]}")
