"""What the models say of themselves, for `wirelesssim list` and the reference pages."""

import inspect
import json
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, get_args

from pydantic.fields import FieldInfo

from wirelesssim.link.adaptation.base import POLICIES, Policy
from wirelesssim.link.arq.base import ARQ_POLICIES
from wirelesssim.link.erasure.base import ERASURE_SCHEMES, Erasure
from wirelesssim.link.loss.base import LOSS_LAWS, Loss
from wirelesssim.phy.channel import CHANNELS, Channel
from wirelesssim.phy.codes.base import CODES
from wirelesssim.quality.base import METRICS, Metric
from wirelesssim.registry import Registry
from wirelesssim.scenario.plot_table import Plot
from wirelesssim.scenario.tables import FIXED_TABLES, General
from wirelesssim.settings import Settings, choices_of
from wirelesssim.source.base import CODECS

REGISTRIES: dict[str, Registry[Any]] = {
    "codecs": CODECS,
    "codes": CODES,
    "channels": CHANNELS,
    "loss_laws": LOSS_LAWS,
    "erasure_schemes": ERASURE_SCHEMES,
    "arq_policies": ARQ_POLICIES,
    "policies": POLICIES,
    "metrics": METRICS,
}
GROUPS = (*REGISTRIES, "keys")
_SHARED_KEYS: dict[str, type[Settings]] = {
    "channel": Channel,
    "loss": Loss,
    "erasure": Erasure,
    "adaptation": Policy,
}
"""The keys that all components of a table have. They are listed once, under the table."""


@dataclass(frozen=True)
class Parameter:
    """A key, as the reference lists it."""

    key: str
    default: str
    description: str


@dataclass(frozen=True)
class Entry:
    """A component, or a table of a scenario."""

    name: str
    summary: str
    parameters: tuple[Parameter, ...]
    traits: str = ""
    """A metric's kind, direction, range and least image size."""


def entries(group: str) -> list[Entry]:
    """The members of one of `GROUPS`."""
    models: dict[str, Any]
    if group == "keys":
        models = {"general": General, **FIXED_TABLES, **_SHARED_KEYS, "plot": Plot}
    else:
        models = REGISTRIES[group].classes()
    if group == "metrics":
        kinds = ["full_reference", "reduced_reference", "no_reference"]
        models = dict(sorted(models.items(), key=lambda item: kinds.index(item[1].kind)))
    return [_entry(name, model) for name, model in models.items()]


def _entry(name: str, model: type[Settings]) -> Entry:
    summary = " ".join(inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].split())
    traits = _traits(model) if issubclass(model, Metric) else ""
    bases = [base for base in _SHARED_KEYS.values() if base in model.__mro__[1:]]
    own = (
        p
        for p in _parameters(model)
        if not any(p.key.split(".")[0] in b.model_fields for b in bases)
    )
    return Entry(name, summary, tuple(own), traits)


def _parameters(model: type[Settings], prefix: str = "") -> list[Parameter]:
    parameters = []
    for key, field in model.model_fields.items():
        description = field.description or ""
        if choices := choices_of(field.annotation):
            description += f" One of {', '.join(f'`{choice}`' for choice in choices)}."
        if others := [other for other, meant in model.synonyms.items() if meant == key]:
            description += f" Also written `{'`, `'.join(others)}`."
        parameters.append(Parameter(prefix + key, _default(field), description.strip()))
        for part in get_args(field.annotation):
            if inspect.isclass(part) and issubclass(part, Settings):
                parameters += _parameters(part, f"{key}.")
    return parameters


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value in (None, (), ""):
        return ""
    return json.dumps(str(value) if isinstance(value, Fraction) else value, default=str)


def _traits(metric: type[Metric]) -> str:
    low, high = (f"{end:g}".replace("inf", "∞").replace("-", "−") for end in metric.range)
    return (
        f"{metric.kind.replace('_', ' ')}; {'higher' if metric.higher_is_better else 'lower'} is "
        f"better; {low} to {high}; from {metric.min_size}×{metric.min_size} pixels"
    )
