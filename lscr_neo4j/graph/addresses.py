"""Memory by address, so that a kernel can take any number of arrays as one table of integers.

Nothing here checks a bound or keeps an array alive: whoever writes an address down must hold on to its array.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

_WORD = ir.IntType(64)


def _instruction(result: Any, arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """A function for kernels, of one or two arguments, that is compiled to what `emit(builder, *arguments)` builds."""
    typed = result(*arguments), lambda context, builder, signature, values: emit(builder, *values)
    if len(arguments) == 1:
        return intrinsic(lambda context, first: typed)
    return intrinsic(lambda context, first, second: typed)


def _load(builder: Any, address: Any, bits: int) -> Any:
    loaded = builder.load(builder.inttoptr(address, ir.IntType(bits).as_pointer()), align=1)
    return builder.zext(loaded, _WORD)


def _loader(bits: int) -> Callable[[int], int]:
    emitted = _instruction(types.int64, (types.int64,), lambda builder, address: _load(builder, address, bits))
    return cast(Callable[[int], int], emitted)


load8, load16, load32, load64 = map(_loader, (8, 16, 32, 64))

# word(address, n) is the n-th int64 from that address.
word: Callable[[int, int], int] = _instruction(
    types.int64,
    (types.int64, types.int64),
    lambda builder, address, n: _load(builder, builder.add(address, builder.mul(n, _WORD(8))), 64),
)
count_bits: Callable[[int], int] = _instruction(types.int64, (types.int64,), lambda builder, bits: builder.ctpop(bits))
as_float: Callable[[int], float] = _instruction(
    types.float64, (types.int64,), lambda builder, bits: builder.bitcast(bits, ir.DoubleType())
)
as_bits: Callable[[float], int] = _instruction(
    types.int64, (types.float64,), lambda builder, number: builder.bitcast(number, _WORD)
)


def _start_of(typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ptrtoint(context.make_array(array)(context, builder, values[0]).data, _WORD)

    return types.int64(array), emit


def _call(typing: Any, function: Any, first: Any, second: Any, third: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.inttoptr(values[0], ir.FunctionType(_WORD, [_WORD] * 3).as_pointer())
        return builder.call(pointer, values[1:])

    return types.int64(*[types.int64] * 4), emit


def _store(typing: Any, address: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[1], builder.inttoptr(values[0], _WORD.as_pointer()))
        return context.get_dummy_value()

    return types.none(types.int64, types.int64), emit


store64: Callable[[int, int], None] = intrinsic(_store)  # at an address that is a multiple of eight
start_of: Callable[[NDArray[Any]], int] = intrinsic(_start_of)  # the address of an array, inside a kernel
call: Callable[[int, int, int, int], int] = intrinsic(_call)  # of a C function from three int64 to one, by address
