"""The few machine-level operations that kernels need and numba does not offer.

numba calls an intrinsic with the types of its arguments. It returns its signature, and a function
that emits its LLVM instructions.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_DOUBLE = ir.DoubleType()
_INTEGER = ir.IntType(64)


def _as_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def pointer(typing: Any, address: Any) -> Any:
    """The float64 values at an address."""
    return types.CPointer(types.float64)(types.int64), _as_pointer


@intrinsic
def integers(typing: Any, address: Any) -> Any:
    """The int64 values at an address."""
    return types.CPointer(types.int64)(types.int64), _as_pointer


@intrinsic
def untyped(typing: Any, address: Any) -> Any:
    """An address, as `numba.carray` takes it."""
    return types.voidptr(types.int64), _as_pointer


@intrinsic
def call_kernel(typing: Any, kernel: Any, table: Any, start: Any, stop: Any, span: Any) -> Any:
    """Call the compiled kernel at an address."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [_INTEGER.as_pointer(), *[_INTEGER] * 3])
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        operands = builder.inttoptr(arguments[1], _INTEGER.as_pointer())
        builder.call(function, [operands, *arguments[2:]])
        return context.get_dummy_value()

    return types.none(*[types.int64] * 5), emit


@intrinsic
def arguments_do_not_overlap(typing: Any) -> Any:
    """Promise that the caller's arrays are distinct, as C's `restrict` does.

    Without this, LLVM will not vectorise a loop over many arrays.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for argument in builder.function.args:
            if isinstance(argument.type, ir.PointerType):
                argument.add_attribute("noalias")
        return context.get_dummy_value()

    return types.none(), emit


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_DOUBLE, [_DOUBLE] * 3)
        function = builder.module.declare_intrinsic("llvm.fmuladd", [_DOUBLE], kind)
        return builder.call(function, arguments)

    return types.float64(types.float64, types.float64, types.float64), emit


@intrinsic
def low_bits_as_exponent(typing: Any, value: Any) -> Any:
    """The float64 whose biased exponent is the lowest bits of `value`: a power of two."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.shl(builder.bitcast(arguments[0], _INTEGER), _INTEGER(52))
        return builder.bitcast(bits, _DOUBLE)

    return types.float64(types.float64), emit


@intrinsic
def split_exponent(typing: Any, value: Any) -> Any:
    """A positive float64 as a number from 1/sqrt(2) to sqrt(2), and its power of two."""
    # The bits of 1, of sqrt(1/2) and of 2 to the 52.
    one = 0x3FF << 52
    root_half = 0x3FE6A09E667F3BCD
    two_to_52 = 0x433 << 52

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.add(builder.bitcast(arguments[0], _INTEGER), _INTEGER(one - root_half))
        rest = builder.add(builder.and_(bits, _INTEGER(2**52 - 1)), _INTEGER(root_half))
        # Not every processor can convert a vector of 64-bit integers.
        biased = builder.or_(builder.lshr(bits, _INTEGER(52)), _INTEGER(two_to_52))
        power = builder.fsub(builder.bitcast(biased, _DOUBLE), _DOUBLE(2.0**52 + 1023))
        parts = builder.bitcast(rest, _DOUBLE), power
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.float64, 2)(types.float64), emit
