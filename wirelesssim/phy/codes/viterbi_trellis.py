"""The add-compare-select loop of the K = 7 (171, 133) code, across states and frames at once.

Numba cannot find this loop's shuffles by itself, so it is written as portable LLVM vector
operations. Row r is a vector of the 16-bit path costs of states 8r to 8r + 7, in one frame and
then in another. With 256-bit registers, all eight rows stay in registers from step to step.

The newest bit of a state is its lowest. A butterfly joins states i and i + 32 to 2i and 2i + 1,
and its four branches cost ±c(i), because both generators tap both ends of the register.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

FRAMES = 2
ROWS = 8
_TAPS = (0o117, 0o155)  # 171 and 133, read from the newest bit up
_LANES = [(frame, i) for frame in range(FRAMES) for i in range(8)]
_ROW = ir.VectorType(ir.IntType(16), len(_LANES))
_BYTES = ir.VectorType(ir.IntType(8), 2 * len(_LANES))


@intrinsic
def advance(typing: Any, costs: Any, soft: Any, choices: Any) -> Any:
    """Move `costs` (int16: rows, frames, 8) on by one step for each row of `choices`.

    `soft` (int16: steps, frames, 2) holds the soft bits. `choices` (uint64: steps, 2) gets a bit
    for each frame and state, set where the state is best reached from its upper predecessor, in
    groups of 16 states: word w holds group w of each frame, and then group w + 2 of each.
    State 0's cost is first taken off all others, to keep them in range.
    """

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        _build_loop(builder, *arrays)

    if all(array.layout == "C" for array in (costs, soft, choices)):
        return types.void(costs, soft, choices), build
    return None


def _build_loop(builder: Any, costs: Any, soft: Any, choices: Any) -> None:
    def pointer(array: Any, kind: Any, index: Any) -> Any:
        return builder.gep(builder.bitcast(array.data, kind.as_pointer()), [index])

    homes = [pointer(costs, _ROW, cgutils.intp_t(row)) for row in range(ROWS)]
    rows = [builder.load(home, align=2) for home in homes]
    base = _pick(builder, rows[0], rows[0], (8 * frame for frame, _ in _LANES))
    registers = [cgutils.alloca_once_value(builder, builder.sub(row, base)) for row in rows]

    with cgutils.for_range(builder, builder.extract_value(choices.shape, 0)) as step:
        word = builder.load(pointer(soft, ir.VectorType(ir.IntType(64), 1), step.index), align=2)
        soft_bits = builder.bitcast(_pick(builder, word, word, [0] * 4), _ROW)
        rows = [builder.load(register) for register in registers]
        masks = pointer(choices, ir.ArrayType(ir.IntType(32), 4), step.index)
        for row, place in enumerate((0, 2, 1, 3)):
            cost = _branch_costs(builder, soft_bits, row)
            first, second, mask = _butterflies(builder, rows[row], rows[row + ROWS // 2], cost)
            builder.store(first, registers[2 * row])
            builder.store(second, registers[2 * row + 1])
            builder.store(mask, cgutils.gep_inbounds(builder, masks, 0, place))
    for register, home in zip(registers, homes, strict=True):
        builder.store(builder.load(register), home, align=2)


def _branch_costs(builder: Any, soft_bits: Any, row: int) -> Any:
    """c(i), the cost of leaving state i with a 0: each soft bit, negated where a 0 is sent.

    `soft_bits` repeats the step's four values, so that a frame finds its own in its own half.
    """
    cost = ir.Constant(_ROW, None)
    for output, taps in enumerate(_TAPS):
        own = (8 * frame + 2 * frame + output for frame, _ in _LANES)
        signs = ir.Constant(_ROW, [1 if _parity(2 * i & taps) else -1 for _, i in _LANES])
        join = builder.sub if _parity(16 * row & taps) else builder.add
        cost = join(cost, builder.mul(_pick(builder, soft_bits, soft_bits, own), signs))
    return cost


def _butterflies(builder: Any, low: Any, high: Any, cost: Any) -> tuple[Any, Any, Any]:
    """The two rows that follow from rows r and r + 4, and their choices as 16 bits a frame."""
    best, upper = [], []
    for lower_branch, upper_branch in ((builder.add, builder.sub), (builder.sub, builder.add)):
        from_low, from_high = lower_branch(low, cost), upper_branch(high, cost)
        better = builder.icmp_signed("<", from_high, from_low)
        best.append(builder.select(better, from_high, from_low))
        upper.append(builder.bitcast(builder.sext(better, _ROW), _BYTES))
    even, odd = best
    first, second = (
        _pick(
            builder, even, odd, (16 * (i % 2) + 8 * frame + (start + i) // 2 for frame, i in _LANES)
        )
        for start in (0, 8)
    )
    by_state = _pick(builder, upper[0], upper[1], (32 * (byte % 2) + byte for byte in range(32)))
    mask = builder.icmp_signed("<", by_state, ir.Constant(_BYTES, None))
    return first, second, builder.bitcast(mask, ir.IntType(32))


def _pick(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    """A vector of the given lanes of two others, numbered end to end."""
    chosen = list(lanes)
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(chosen)), chosen)
    return builder.shuffle_vector(first, second, indices)


def _parity(bits: int) -> int:
    return bits.bit_count() % 2
