"""Eight floats as one value, so that a kernel can keep a whole calculation in vector registers.

A processor can add or multiply several floats in one instruction. Left to itself, the compiler does
so for one short loop at a time, through memory. So this module gives Numba a type that holds eight
floats, called *lanes*, and LLVM maps it onto whatever vectors the processor has. Read code that
uses it as NumPy on arrays of length eight. This sums the squares of an array of 8 × rows floats:

    sums = spread(0.0)            # Eight zeros.
    for row in range(rows):
        x = load(array, row)      # array.flat[8 * row : 8 * row + 8]
        sums += x * x
    result = total(sums)          # One float.

Arithmetic mixes lanes and plain floats freely, and the elementwise functions take either. There are
only + − × and /, so write `0.0 - x` for −x and `x * x` for x². Lanes cannot branch apart: work out
both cases, and choose with `if_positive`, `larger` or `smaller`.

To use lanes you need only the public names. The private functions tell Numba each operation's
types, and emit its LLVM instructions through a `builder`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bhmf_dash.kernels._jit import kernel

LANES = 8
Lanes = Any  # In annotations: eight floats, or one.

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
_FLAGS = ("contract", "nsz")  # Allow fused multiply-adds, and ignore the sign of zero.


class _LanesType(types.Type):
    """Numba's type for eight floats."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells Numba to hold a `_LanesType` as one LLVM vector."""

    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_lanes = _LanesType()


def _common(*kinds: Any) -> Any:
    """The type of a result: lanes if any argument is lanes, and otherwise a float."""
    return _lanes if _lanes in kinds else types.float64


def _promoted(context: Any, builder: Any, value: Any, kind: Any, to: Any) -> Any:
    """`value`, which has the type `kind`, as the type `to`. A number is copied into every lane."""
    if kind == _lanes:
        return value
    value = context.cast(builder, value, kind, types.float64)
    if to != _lanes:
        return value
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), value, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, LANES), None))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """A call's arguments, each promoted to the type of its result."""
    pairs = zip(values, signature.args, strict=True)
    return [_promoted(context, builder, x, kind, signature.return_type) for x, kind in pairs]


def _define_operator(symbol: Any, instruction: str) -> None:
    """Make the Python operator `symbol` emit an LLVM `instruction` when either side is lanes."""

    @type_callable(symbol)
    def typing(context: Any) -> Any:
        return lambda a, b: _lanes if _lanes in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=_FLAGS)

    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(symbol, *pair)(lower)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)


def _elementwise(emit: Callable[..., Any], arguments: int = 1, result: Any = None) -> Any:
    """Make a function of floats or lanes, whose instructions come from `emit(builder, *operands)`.

    It takes one to three `arguments`. Its type is `result` if that is given, and otherwise theirs.
    """

    def typed(*kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *_operands(context, builder, signature, values))

        return (result or _common(*kinds))(*kinds), lower

    # Numba reads the number of arguments from the signature.
    forms = (
        lambda context, a: typed(a),
        lambda context, a, b: typed(a, b),
        lambda context, a, b, c: typed(a, b, c),
    )
    return intrinsic(forms[arguments - 1])


def _call(builder: Any, name: str, *values: Any, result: Any = None) -> Any:
    """Emit a call to LLVM's built-in function `name`, in its form for floats or for lanes."""
    suffix = f"v{LANES}f64" if values[-1].type == _VECTOR else "f64"
    kind = ir.FunctionType(result or values[-1].type, [x.type for x in values])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
    return builder.call(function, values, fastmath=("reassoc",) if "reduce" in name else ())


def _bits(builder: Any, x: Any) -> tuple[Any, Callable[[int], Any]]:
    """x's bits as 64-bit integers, and a function that makes constants of the same type."""
    vector = x.type == _VECTOR
    whole = ir.IntType(64)
    kind = ir.VectorType(whole, LANES) if vector else whole
    return builder.bitcast(x, kind), lambda n: ir.Constant(kind, [n] * LANES if vector else n)


def _power_of_two(builder: Any, n: Any) -> Any:
    """Emit 2ⁿ, by writing n + 1023 into a float's exponent, which lies above its 52 lowest bits."""
    # Adding 2⁵² leaves the biased exponent in the lowest bits.
    shift = 2.0**52 + 1023
    shifted = builder.fadd(n, ir.Constant(n.type, [shift] * LANES if n.type == _VECTOR else shift))
    bits, constant = _bits(builder, shifted)
    return builder.bitcast(builder.shl(bits, constant(52)), n.type)


def _exponent(builder: Any, x: Any) -> Any:
    """Emit floor(log2 x), by reading it from x's exponent bits."""
    bits, constant = _bits(builder, x)
    return builder.sitofp(builder.sub(builder.lshr(bits, constant(52)), constant(1023)), x.type)


def _if_positive(builder: Any, test: Any, yes: Any, no: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, ir.Constant(test.type, None)), yes, no)


spread = _elementwise(lambda builder, x: x, result=_lanes)  # One float, in every lane.
sqrt = _elementwise(lambda builder, x: _call(builder, "sqrt", x))
magnitude = _elementwise(lambda builder, x: _call(builder, "fabs", x))
rounded = _elementwise(lambda builder, x: _call(builder, "rint", x))
power_of_two = _elementwise(_power_of_two)  # Of a whole number from −1022 to 1023.
exponent = _elementwise(_exponent)  # floor(log2 x), for positive and normal x.
if_positive = _elementwise(_if_positive, 3)  # if_positive(test, yes, no)
# The larger and the smaller of two values. If either is NaN, they give the second.
larger = _elementwise(
    lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b), 2
)
smaller = _elementwise(
    lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b), 2
)


def _reduction(name: str, *start: Any) -> Any:
    """Make a function from lanes to one float, by LLVM's reduction `name`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _call(builder, f"vector.reduce.{name}", *start, values[0], result=ir.DoubleType())

    return intrinsic(lambda context, x: (types.float64(_lanes), lower))


total = _reduction("fadd", ir.Constant(ir.DoubleType(), 0.0))  # The sum of the lanes.
largest = _reduction("fmax")  # The largest of the lanes.


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit a pointer to a row of eight floats, for a call whose arguments begin (array, row)."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = builder.mul(values[1], values[1].type(LANES))
    return builder.bitcast(builder.gep(data, [row]), _VECTOR.as_pointer())


@intrinsic
def load(context: Any, array: Any, row: Any) -> Any:
    """A row of a contiguous array that is taken to be (rows, LANES). Bounds are not checked."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return _lanes(array, types.int64), lower


@intrinsic
def store(context: Any, array: Any, row: Any, value: Any) -> Any:
    """Write lanes to the row of `array` that `load` would read."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return types.void(array, types.int64, _lanes), lower


@kernel
def add(array: Any, row: int, value: Lanes) -> None:
    """Add lanes to the row of `array` that `load` would read."""
    store(array, row, load(array, row) + value)
