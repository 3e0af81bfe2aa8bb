"""Hands a named tuple of arrays to kernels as one pointer.

numba copies a tuple, field by field, into every call. For the placement routine's few dozen arrays that costs more
than the routine itself, and most of the compile time. A packed array can only be indexed, from 0 up, and measured.
"""

import operator
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.core.typing import templates

Fields = TypeVar("Fields", bound=tuple[Any, ...])
_WORD = ir.IntType(64)


def packed(fields: Fields) -> Fields:
    """The same fields: integers, packed or plain named tuples, flat arrays, and arrays of no dimension as records."""
    if vars(numba.config)["DISABLE_JIT"]:
        return type(fields)(*map(_unwrapped, fields))
    return cast(Fields, _Packed(fields))


def _unwrapped(value: Any) -> Any:
    if isinstance(value, tuple):
        return packed(value)
    return value[()] if isinstance(value, np.ndarray) and not value.ndim else value


class _Packed:
    _address: int
    _numba_type_: "_Struct"

    def __init__(self, fields: Any) -> None:
        kinds: list[tuple[str, Any]] = []
        words = []
        for name, value in zip(fields._fields, fields, strict=True):
            value = _Packed(value) if isinstance(value, tuple) else value
            if isinstance(value, _Packed):
                kinds.append((name, value._numba_type_))
                words += [value._address, 0]
            elif isinstance(value, np.ndarray):
                if not value.flags.c_contiguous:
                    raise ValueError(f"{name} is not contiguous")
                item = numba.from_dtype(value.dtype)
                kinds.append((name, _Vector(item) if value.ndim else item))
                words += [value.ctypes.data, value.size]
            else:
                kinds.append((name, types.int64))
                words += [value, 0]
            setattr(self, name, _unwrapped(value))
        self._words = np.array(words, np.int64)
        self._address = self._words.ctypes.data
        self._numba_type_ = _Struct(type(fields).__name__, tuple(kinds))


class _Struct(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        super().__init__(f"Packed{name}")

    @property
    def key(self) -> Any:
        return self.name, self.fields


class _Vector(types.Type):
    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Vector({item})")


@extending.register_model(_Struct)
class _StructModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@extending.register_model(_Vector)
class _VectorModel(extending.models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("data", types.voidptr), ("size", types.int64)])


@extending.unbox(_Struct)
def _unbox(kind: Any, source: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(source, "_address")
    pointer = unboxing.builder.bitcast(unboxing.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    unboxing.pyapi.decref(address)
    return extending.NativeValue(pointer)


@templates.infer_getattr
class _FieldTypes(templates.AttributeTemplate):
    key = _Struct

    def generic_resolve(self, struct: _Struct, name: str) -> Any:  # type: ignore[override]
        return dict(struct.fields).get(name)


@extending.lower_getattr_generic(_Struct)
def _field(context: Any, builder: Any, struct: _Struct, words: Any, name: str) -> Any:
    def word(offset: int, target: Any) -> Any:
        place = builder.gep(words, [_WORD(2 * list(kinds).index(name) + offset)], inbounds=True)
        value = builder.load(builder.bitcast(place, target.as_pointer()))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # so it is not read again after a store
        return value

    kinds = dict(struct.fields)
    if not isinstance(kinds[name], _Vector):
        return word(0, context.get_value_type(kinds[name]))
    return cgutils.pack_struct(builder, [word(0, cgutils.voidptr_t), word(1, _WORD)])


@templates.infer_global(operator.getitem)
class _ItemType(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        vector = arguments[0]
        return vector.item(vector, types.int64) if isinstance(vector, _Vector) else None


@templates.infer_global(operator.setitem)
class _StoreType(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        vector = arguments[0]
        return types.none(vector, types.int64, vector.item) if isinstance(vector, _Vector) else None


@templates.infer_global(len)
class _LengthType(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(*arguments) if isinstance(arguments[0], _Vector) else None


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item = context.get_data_type(signature.args[0].item)
    data = builder.bitcast(builder.extract_value(arguments[0], 0), item.as_pointer())
    return builder.gep(data, [arguments[1]], inbounds=True)


@extending.lower_builtin(operator.getitem, _Vector, types.int64)
def _item(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return context.unpack_value(builder, signature.return_type, _place(context, builder, signature, arguments))


@extending.lower_builtin(operator.setitem, _Vector, types.int64, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    item, place = signature.args[0].item, _place(context, builder, signature, arguments)
    if isinstance(item, types.Record):
        cgutils.raw_memmove(builder, place, arguments[2], _WORD(1), item.size)
    else:
        context.pack_value(builder, item, arguments[2], place)
    return context.get_dummy_value()


@extending.lower_builtin(len, _Vector)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.extract_value(arguments[0], 1)
