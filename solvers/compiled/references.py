"""Named tuples that kernels hand on by their address.

Numba hands on a tuple field by field, and an array as seven numbers or more. For a tuple of a dozen
arrays, that is most of the code to compile, and most of the time of a call.
"""
# mypy: allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any

from typing import Any, TypeVar
from zlib import crc32

import numba
from numba import extending
from numba.core import cgutils, imputils, types
from numba.core.typing import templates

Tuple = TypeVar("Tuple", bound=type)


def by_reference(named_tuple: Tuple) -> Tuple:
    """For a class whose instances come from Python. A kernel can read their fields, and make none."""

    @extending.typeof_impl.register(named_tuple)
    def _(value: Any, context: object) -> types.Type:
        return _Reference(types.BaseTuple.from_types(list(map(numba.typeof, value)), named_tuple))

    return named_tuple


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target, self.fields = target, target.fields
        super().__init__(f"&{target}{target.fields}")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return self.target.instance_class.__name__, (crc32(self.name.encode()),)


@extending.register_model(_Reference)
class _Address(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(
            manager, reference, manager[reference.target].get_value_type().as_pointer()
        )


@extending.unbox(_Reference)
def _on_the_stack(reference: _Reference, value: Any, c: Any) -> Any:
    """The tuple lives for as long as the call from Python does."""
    native = c.unbox(reference.target, value)

    def release() -> None:
        if native.cleanup:
            native.cleanup()
        if c.context.enable_nrt:
            c.context.nrt.decref(c.builder, reference.target, native.value)

    address = cgutils.alloca_once_value(c.builder, native.value)
    return extending.NativeValue(address, native.is_error, release)


@extending.infer_getattr
class _Fields(templates.AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        return dict(zip(reference.fields, reference.target, strict=True)).get(name)


@extending.lower_getattr_generic(_Reference)
def _field(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    at = reference.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, at))
    return imputils.impl_ret_borrowed(context, builder, reference.target[at], value)
