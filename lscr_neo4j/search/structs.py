"""C structs for kernels: a class's annotations are its layout, and a kernel holds one by a single pointer.

That keeps calls short, from Python and between kernels, however many arrays a search has. Nothing here checks a
bound or keeps an array alive.
"""

import zlib
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, TypeVar, cast, get_args

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.core.datamodel import models
from numba.extending import intrinsic, register_model
from numpy.typing import NDArray

T = TypeVar("T")
A = TypeVar("A", bound=NDArray[Any])

Int32 = Annotated[int, "i4"]
Int16 = Annotated[int, "i2"]
UInt16 = Annotated[int, "u2"]
UInt8 = Annotated[int, "u1"]
# Pointers. A kernel indexes them as arrays, but they have no length and no slices.
Int64s = Annotated[NDArray[np.int64], "*i8"]
Int32s = Annotated[NDArray[np.int32], "*i4"]
UInt16s = Annotated[NDArray[np.uint16], "*u2"]
UInt8s = Annotated[NDArray[np.uint8], "*u1"]
Floats = Annotated[NDArray[np.float64], "*f8"]

_PLAIN: dict[type, Any] = {int: "i8", float: "f8", bool: "?"}


def _fields(struct: type) -> dict[str, str | type]:
    """For each field its NumPy code, or the struct that it is."""
    hints: dict[str, Any] = struct.__annotations__
    return {name: get_args(hint)[1] if get_args(hint) else _PLAIN.get(hint, hint) for name, hint in hints.items()}


@cache
def dtype_of(struct: type) -> np.dtype[np.void]:
    """The struct as Python sees it, with addresses for pointers."""
    fields = [
        (name, dtype_of(code) if isinstance(code, type) else np.dtype("i8" if code[0] == "*" else code))
        for name, code in _fields(struct).items()
    ]
    return np.dtype(fields, align=True)


class _StructType(types.Record):  # type: ignore[misc]
    """Numba's records hold no pointers, for want of a NumPy type. Its short name also makes it quick to compile."""

    def __init__(self, name: str, fields: list[tuple[str, dict[str, Any]]], dtype: np.dtype[np.void]) -> None:
        self._dtype = dtype
        super().__init__(fields, dtype.itemsize, True)
        self.name: str = f"{name}_{zlib.crc32(self.name.encode()):x}"

    @property
    def dtype(self) -> np.dtype[np.void]:
        return self._dtype

    @property
    def key(self) -> str:
        return self.name

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return self.name, ()


register_model(_StructType)(models.RecordModel)


@cache
def _record_of(struct: type) -> Any:
    dtype, fields = dtype_of(struct), []
    assert dtype.fields
    for name, code in _fields(struct).items():
        if isinstance(code, type):
            kind = _record_of(code)
        elif code[0] == "*":
            kind = types.CPointer(from_dtype(np.dtype(code[1:])))
        else:
            kind = from_dtype(np.dtype(code))
        fields.append((name, {"type": kind, "offset": dtype.fields[name][1]}))
    return _StructType(struct.__name__, fields, dtype)


def indexer(struct: type[T], among: type | None = None) -> Callable[[int, int], T]:
    """A function for kernels that takes the address of an array of these structs, and a position in it.

    With `among`, the array is of those larger structs, and this one takes the place of one of them.
    """
    record, element = _record_of(cast(type, struct)), _record_of(among or cast(type, struct))

    def typed(typing: Any, address: Any, position: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start = builder.inttoptr(values[0], context.get_value_type(element))
            return builder.bitcast(builder.gep(start, [values[1]]), context.get_value_type(record))

        return record(types.int64, types.int64), emit

    return cast(Callable[[int, int], T], intrinsic(typed))


def _pointer_to(typing: Any, array: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return (types.CPointer(array.dtype)(array), emit) if array.layout == "C" else None


def _as_array(typing: Any, pointer: Any, length: Any) -> Any:
    kind = types.Array(pointer.dtype, 1, "C")

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(kind)(context, builder)
        size = context.get_constant(types.intp, pointer.dtype.bitwidth // 8)
        context.populate_array(array, data=values[0], shape=[values[1]], strides=[size], itemsize=size, meminfo=None)
        return array._getvalue()

    return kind(pointer, types.int64), emit


def _copy(typing: Any, target: Any, source: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.raw_memcpy(builder, *values, context.get_constant(types.intp, target.size), 1)
        return context.get_dummy_value()

    return types.none(target, target), emit


def _prefetch(typing: Any, pointer: Any, position: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        number = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        address = builder.bitcast(builder.gep(values[0], [values[1]]), cgutils.voidptr_t)
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, number(0), number(3), number(1)])
        return context.get_dummy_value()

    return types.none(pointer, types.int64), emit


def _wide(typing: Any, number: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, values: values[0]


pointer_to: Callable[[A], A] = intrinsic(_pointer_to)
as_array: Callable[[A, int], A] = intrinsic(_as_array)  # a pointer and a length
copy_struct: Callable[[T, T], None] = intrinsic(_copy)  # into the first, from the second
prefetch: Callable[[NDArray[Any], int], None] = intrinsic(_prefetch)
wide: Callable[[Any], int] = intrinsic(_wide)  # as int64, or a subkernel is compiled again for each narrower type
