"""A plain function as a metric, such as LPIPS from the user's own library."""

import inspect
import math
import re
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar

from wirelesssim.errors import InputError
from wirelesssim.images import Image
from wirelesssim.quality.base import METRICS, FullReference, Metric, NoReference
from wirelesssim.quality.picture import Picture

F = TypeVar("F", bound=Callable[..., Any])


def metric(
    function: None = None,
    /,
    *,
    higher_is_better: bool | None = None,
    name: str | None = None,
    axis_label: str | None = None,
    min_size: int = 1,
) -> Callable[[F], F]:
    """Decorator: register a function as a metric, under its own name or `name`.

    The function takes the received picture and, if it needs it, the original. Both are uint8
    arrays, H×W or H×W×3, and its own copies. It returns one number, which may be a tensor.
    `higher_is_better` must be given. `"all"` leaves the metric out, since it may be slow.

        @metric(higher_is_better=False)
        def worst_error(received, reference):
            return abs(received.astype(int) - reference).max()
    """
    if function is not None or not isinstance(higher_is_better, bool):
        raise InputError(
            "a metric must say which way is better; write @metric(higher_is_better=True) or False"
        )

    def register(function: F) -> F:
        traits = {"higher_is_better": higher_is_better, "min_size": min_size}
        kind = metric_class(function, name, axis_label, traits)
        METRICS.register(kind)
        return function

    return register


def metric_class(
    function: Callable[..., Any], name: str | None, axis_label: str | None, traits: dict[str, Any]
) -> type[Metric]:
    """The class of a function's metric. Its `__wrapped__` is the function, which identifies it."""
    name = name or getattr(function, "__name__", "")
    if not re.fullmatch("[a-z][a-z0-9_]*", name):
        raise InputError(
            f"{name or function!r} cannot name a metric; use small letters, digits and _, as in "
            '@metric(higher_is_better=False, name="lpips")'
        )
    namespace = {
        "__module__": getattr(function, "__module__", None) or "__main__",
        "__doc__": inspect.getdoc(function) or f"The function {name}.",
        "__wrapped__": staticmethod(function),
        "name": name,
        "axis_label": axis_label or name,
        **traits,
    }
    base = _Comparison if _pictures_taken(function, name) == 2 else _Assessment
    return type(f"{name}_metric", (base,), namespace)


def registered_for(function: Callable[..., Any]) -> type[Metric] | None:
    """The class that `metric` made of this function, if it did."""
    classes = METRICS.classes().values()
    return next((c for c in classes if getattr(c, "__wrapped__", None) is function), None)


def _pictures_taken(function: Callable[..., Any], name: str) -> int:
    """The arguments that the function cannot do without."""
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        parameters = []
    needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    if len(needed) not in (1, 2):
        raise InputError(
            f"the metric {name} needs {len(needed)} arguments; "
            f"write def {name}(received, reference), or def {name}(received)"
        )
    return len(needed)


class _FunctionMetric(Metric):
    range = (-math.inf, math.inf)
    in_all = False
    __wrapped__: ClassVar[Any]

    def call(self, *pictures: Image) -> float:
        """The function's value, or an error that names the metric."""
        try:
            value = type(self).__wrapped__(*(picture.copy() for picture in pictures))
        except Exception as error:
            raise InputError(f"the metric {self.name} failed: {error!r}") from error
        try:
            number = float((value.item() if hasattr(value, "item") else value) + 0)
        except (TypeError, ValueError, RuntimeError):
            number = math.nan
        if math.isnan(number):
            raise InputError(f"the metric {self.name} returned {value!r:.60}; return one number")
        return number


class _Comparison(_FunctionMetric, FullReference):
    def compare(self, received: Picture, reference: Picture) -> float:
        return self.call(received.pixels, reference.pixels)


class _Assessment(_FunctionMetric, NoReference):
    def assess(self, received: Picture) -> float:
        return self.call(received.pixels)
