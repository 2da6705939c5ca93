"""A Numba type for four or eight doubles that are computed as one.

Left to itself the compiler vectorises a loop over areas, but then keeps each area's recursion in
memory and adds up the lanes every day. With an explicit type, several areas go through all their
days in registers. LLVM splits the type to fit whatever vector unit the processor has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, overload, register_model
from numpy.polynomial import Chebyshev, Polynomial

# Numba keys its cache on the same features, so a cached kernel always has this width.
_FEATURES = getattr(config, "CPU_FEATURES", None)
LANES = 8 if "+avx512f" in (get_host_cpu_features() if _FEATURES is None else _FEATURES) else 4
_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(64), LANES)
_FUSE = ("contract",)
# Callers leave out an intrinsic's first argument, which Numba's annotations do not know.
intrinsic: Callable[..., Any] = extending.intrinsic


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float64x{LANES}")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _as_lanes(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """A code generator that spreads any plain numbers over the lanes, then calls `emit`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return generate


def _define(operations: tuple[Any, ...], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        def emit(builder: Any, left: Any, right: Any) -> Any:
            return getattr(builder, instruction)(left, right, flags=_FUSE)

        return _lanes(a, b), _lanewise(emit)

    def implementation(a: Any, b: Any) -> Any:
        return apply(a, b)

    def choose(a: Any, b: Any) -> Any:
        return implementation if _lanes in (a, b) else None

    for operation in operations:
        overload(operation)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub,), "fsub")
_define((operator.mul,), "fmul")
_define((operator.truediv,), "fdiv")


@intrinsic
def splat(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    return _lanes(number), _lanewise(lambda builder, value: value)


@intrinsic
def where_from(typing: Any, values: Any, least: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes whose value is at least `least`, and `otherwise` in the others."""

    def emit(builder: Any, values: Any, least: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">=", values, least), then, otherwise)

    return _lanes(values, least, then, otherwise), _lanewise(emit)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = builder.gep(data, [builder.mul(values[1], values[1].type(LANES))])
    return builder.bitcast(row, _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, array: Any, row: Any) -> Any:
    """A row of a C-ordered float64 array that is LANES wide. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(array, types.intp), generate


@intrinsic
def store(typing: Any, array: Any, row: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), generate


@intrinsic
def prefetch(typing: Any, array: Any, row: Any) -> Any:
    """Ask for a row to be brought into the cache. One beyond the array's end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, values), cgutils.voidptr_t)
        for_reading, second_level, as_data = map(ir.IntType(32), (0, 2, 1))
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[ir.IntType(32)] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, for_reading, second_level, as_data])
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


_FRACTION_BITS = 52
_BITS_OF_ONE = 0x3FF0000000000000
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_BITS_OF_TWO_TO_52 = 0x4330000000000000


def _atanh_series(terms: int) -> list[float]:
    """Coefficients, the highest first, of 2 atanh(s) / (s log 2) as a polynomial in s**2."""
    reach = ((math.sqrt(2) - 1) / (math.sqrt(2) + 1)) ** 2
    taylor = Polynomial([2 / math.log(2) / (2 * power + 1) for power in range(16)])
    economised = taylor.convert(domain=[0, reach], kind=Chebyshev).truncate(terms)
    return economised.convert(kind=Polynomial).coef[::-1].tolist()


@intrinsic
def log2(typing: Any, values: Any) -> Any:
    """The base-2 logarithm of positive, normal numbers, to within 2e-14.

    Write x = m * 2**e with m within a factor sqrt(2) of 1. Then log(m) = 2 atanh(s) with
    s = (m - 1) / (m + 1), and since |s| < 0.172, six terms are enough.
    """

    def emit(builder: Any, x: Any) -> Any:
        def whole(number: int) -> Any:
            return _INTEGERS([number] * LANES)

        def real(number: float) -> Any:
            return _DOUBLES([number] * LANES)

        def times_plus(a: Any, b: Any, c: Any) -> Any:
            return builder.fadd(builder.fmul(a, b, flags=_FUSE), c, flags=_FUSE)

        bits = builder.add(builder.bitcast(x, _INTEGERS), whole(_BITS_OF_ONE - _BITS_OF_ROOT_HALF))
        fraction = builder.and_(bits, whole(2**_FRACTION_BITS - 1))
        m = builder.bitcast(builder.add(fraction, whole(_BITS_OF_ROOT_HALF)), _DOUBLES)
        # An integer becomes a double by borrowing the exponent of 2**52, which AVX2 can do too.
        biased = builder.or_(builder.lshr(bits, whole(_FRACTION_BITS)), whole(_BITS_OF_TWO_TO_52))
        exponent = builder.fsub(builder.bitcast(biased, _DOUBLES), real(2.0**52 + 1023))

        s = builder.fdiv(builder.fsub(m, real(1.0)), builder.fadd(m, real(1.0)))
        square = builder.fmul(s, s)
        series, *others = map(real, _atanh_series(6))
        for coefficient in others:
            series = times_plus(series, square, coefficient)
        return times_plus(series, s, exponent)

    return _lanes(values), _lanewise(emit)
