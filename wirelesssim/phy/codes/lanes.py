"""SIMD for the decoders: sixteen 16-bit integers as one value inside a kernel.

Numba vectorises only long loops, and finds no shuffles by itself. These operations are LLVM's
portable vector ones, so they become AVX2, SSE or NEON as the machine allows. Lanes take `+`, `-`,
`*`, `^` and `>>`; an integer beside them counts for every lane.
"""

import operator
from collections.abc import Callable, Iterable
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
        super().__init__("Lanes")


_LANES = LanesType()


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: LanesType) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _pick(builder: Any, first: Any, second: Any, lanes: list[int]) -> Any:
    """A vector of the given lanes of two others, numbered end to end."""
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(lanes)), lanes)
    return builder.shuffle_vector(first, second, indices)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code generator that hands `emit` a builder and every argument as a vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = []
        for value, kind in zip(arguments, signature.args, strict=True):
            if kind != _LANES:
                scalar = context.cast(builder, value, kind, types.int16)
                first = builder.insert_element(_ZERO, scalar, ir.IntType(32)(0))
                value = _pick(builder, first, _ZERO, [0] * WIDTH)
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


@intrinsic
def less_bits(typing: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """32 bits: bit 2i says whether a < b in lane i, and bit 2i + 1 whether c < d."""

    def emit(builder: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        as_bytes = ir.VectorType(ir.IntType(8), 2 * WIDTH)
        even, odd = (
            builder.bitcast(builder.sext(builder.icmp_signed("<", *pair), _VECTOR), as_bytes)
            for pair in ((a, b), (c, d))
        )
        mixed = _pick(builder, even, odd, [2 * WIDTH * (i % 2) + i for i in range(2 * WIDTH)])
        signs = builder.icmp_signed("<", mixed, ir.Constant(as_bytes, None))
        return builder.bitcast(signs, ir.IntType(32))

    return types.uint32(a, b, c, d), _lanewise(emit)


def shuffle(order: Iterable[int]) -> Any:
    """The operation (a, b) → the lanes listed in `order`, with those of b numbered from 16."""
    lanes = list(order)
    emit = _lanewise(lambda builder, a, b: _pick(builder, a, b, lanes))
    return intrinsic(lambda typing, a, b: (_LANES(a, b), emit))


def constant(values: Iterable[int]) -> Any:
    """The operation () → these sixteen values."""
    vector = ir.Constant(_VECTOR, list(values))
    return intrinsic(lambda typing: (_LANES(), lambda *_: vector))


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
