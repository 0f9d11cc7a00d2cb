"""Sixteen 16-bit integers as one value inside a kernel.

Numba vectorises only long loops, and a circulant is 2 to 384 wide. These operations are LLVM's
portable vector ones, so they become AVX2, SSE or NEON as the machine allows. Lanes take `+`, `-`,
`*`, `^` and `>>`; an integer beside them counts for every lane.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16
Lanes = Any

_VECTOR = ir.VectorType(ir.IntType(16), WIDTH)
_ZERO = ir.Constant(_VECTOR, None)
_ARRAY = types.int16[::1]


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("LdpcLanes")


_LANES = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: LanesType) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code generator that hands `emit` a builder and every argument as a vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = []
        for value, kind in zip(arguments, signature.args, strict=True):
            if kind != _LANES:
                scalar = context.cast(builder, value, kind, types.int16)
                first = builder.insert_element(_ZERO, scalar, ir.IntType(32)(0))
                everywhere = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
                value = builder.shuffle_vector(first, _ZERO, everywhere)
            vectors.append(value)
        return emit(builder, *vectors)

    return generate


def _define_operator(symbol: Callable[..., Any], instruction: str) -> None:
    @type_callable(symbol)
    def result_type(context: Any) -> Callable[..., Any]:
        return lambda a, b: _LANES if _LANES in (a, b) else None

    generate = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for operands in (
        (LanesType, LanesType),
        (LanesType, types.Integer),
        (types.Integer, LanesType),
    ):
        lower_builtin(symbol, *operands)(generate)


_define_operator(operator.add, "add")
_define_operator(operator.sub, "sub")
_define_operator(operator.mul, "mul")
_define_operator(operator.xor, "xor")
_define_operator(operator.rshift, "ashr")


def _choose(builder: Any, a: Any, relation: str, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.icmp_signed(relation, a, b), then, otherwise)


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """An integer in every lane."""
    return _LANES(value), _lanewise(lambda builder, value: value)


@intrinsic
def minimum(typing: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lanewise(lambda builder, a, b: _choose(builder, a, "<", b, a, b))


@intrinsic
def maximum(typing: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lanewise(lambda builder, a, b: _choose(builder, a, ">", b, a, b))


@intrinsic
def negate_where(typing: Any, sign: Any, value: Any) -> Any:
    """`value`, negated in the lanes where `sign` is negative."""
    return _LANES(sign, value), _lanewise(
        lambda builder, sign, x: _choose(builder, sign, "<", _ZERO, builder.sub(_ZERO, x), x)
    )


@intrinsic
def where_equal(typing: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _LANES(a, b, then, otherwise), _lanewise(
        lambda builder, a, b, then, otherwise: _choose(builder, a, "==", b, then, otherwise)
    )


@intrinsic
def any_negative(typing: Any, value: Any) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        signs = builder.bitcast(builder.icmp_signed("<", value, _ZERO), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", signs, signs.type(0))

    return types.boolean(value), _lanewise(emit)


def _address(context: Any, builder: Any, array: Any, start: Any) -> Any:
    view = context.make_array(_ARRAY)(context, builder, array)
    if context.enable_boundscheck:
        for index in (start, builder.add(start, start.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, index, view.nitems)
    return builder.bitcast(builder.gep(view.data, [start]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """array[start : start + WIDTH], of a flat int16 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, *arguments), align=2)

    return _LANES(_ARRAY, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """array[start : start + WIDTH] = value."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, *arguments[:2]), align=2)
        return context.get_dummy_value()

    return types.void(_ARRAY, types.intp, _LANES), generate
