"""Named tuples that kernels hand to each other by reference.

Numba copies a tuple into every function that takes it, as seven or more numbers for each array.
A tuple of a hundred arrays thus becomes a thousand arguments at each call, and the compiler spends
most of its time on those. A tuple that is marked `by_reference` is laid out once, when Python calls
a kernel, and from there on it is one pointer.
"""

from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    typeof_impl,
    unbox,
)

TupleClass = TypeVar("TupleClass", bound=type)


def by_reference(tuple_class: TupleClass) -> TupleClass:
    """Mark a `NamedTuple` of many arrays. In Python it stays a plain tuple.

    A kernel can read its fields by name and pass it on, but cannot make, unpack or return one.
    """
    as_tuple = typeof_impl.dispatch(tuple)

    def type_of(value: Any, context: Any) -> "Reference | None":
        members = as_tuple(value, context)
        return None if members is None else Reference(members)

    typeof_impl.register(tuple_class, type_of)
    return tuple_class


class Reference(types.Type):  # type: ignore[misc]
    """Numba's type for a pointer to a named tuple."""

    def __init__(self, tuple_type: Any) -> None:
        self.tuple_type = tuple_type
        super().__init__(f"Reference({tuple_type})")

    @property
    def key(self) -> Any:
        return self.tuple_type


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        members = reference.tuple_type
        return members[members.fields.index(name)] if name in members.fields else None


@lower_getattr_generic(Reference)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    members = reference.tuple_type
    number = members.fields.index(name)
    fields = builder.bitcast(pointer, _layout(context, reference).as_pointer())
    value = _load_unchanging(builder, cgutils.gep_inbounds(builder, fields, 0, number))
    return impl_ret_borrowed(context, builder, members[number], value)


def _layout(context: Any, reference: Reference) -> Any:
    return ir.LiteralStructType([context.get_value_type(one) for one in reference.tuple_type])


def _load_unchanging(builder: Any, pointer: Any) -> Any:
    """Load a value, and promise the optimiser that no write to an array changes it.

    It may then keep an array's address and shape in registers through a loop. The promise holds
    only on the load of a single number, so a structure is loaded number by number.
    """
    kind = pointer.type.pointee
    if not isinstance(kind, ir.Aggregate):
        number = builder.load(pointer)
        number.set_metadata("invariant.load", builder.module.add_metadata([]))
        return number
    value = kind(ir.Undefined)
    for index in range(len(kind.elements)):
        part = _load_unchanging(builder, cgutils.gep_inbounds(builder, pointer, 0, index))
        value = builder.insert_value(value, part, index)
    return value


@unbox(Reference)  # type: ignore[untyped-decorator]
def _lay_out(reference: Reference, python_tuple: Any, unboxing: Any) -> Any:
    """Put a tuple's fields on the stack of the wrapper through which Python calls a kernel."""
    builder, context = unboxing.builder, unboxing.context
    fields = cgutils.alloca_once(builder, _layout(context, reference))
    has_failed = cgutils.false_bit
    natives = []
    for number, member in enumerate(reference.tuple_type):
        native = unboxing.unbox(member, unboxing.pyapi.tuple_getitem(python_tuple, number))
        builder.store(native.value, cgutils.gep_inbounds(builder, fields, 0, number))
        has_failed = builder.or_(has_failed, native.is_error)
        natives.append((member, native))

    def release() -> None:
        for member, native in natives:
            if native.cleanup:
                native.cleanup()
            if context.enable_nrt:
                context.nrt.decref(builder, member, native.value)

    # The optimiser was promised that these fields never change, and so must not see them written.
    # An empty piece of assembly, which may read any memory, hides where the pointer comes from.
    address = cgutils.voidptr_t
    hide = ir.FunctionType(address, [address])
    pointer = builder.asm(hide, "", "=r,0,~{memory}", [builder.bitcast(fields, address)], True)
    return NativeValue(pointer, is_error=has_failed, cleanup=release)
