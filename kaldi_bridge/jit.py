"""How hot loops are compiled."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.extending import intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_QUICK_CACHE_FITS = [(0, 68)]  # it leans on Numba's internals, so only versions it was tried with

# Numba's `int()` keeps a value's width, but its lists and tuples need one width throughout.
int64: Callable[[Any], int] = cast(Any, np.int64)


class _QuickCache(FunctionCache):
    """Loads machine code without first setting up the compiler, which takes a third of a second."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        import_module("numba.cpython.hashing")  # defines symbols that compiled dictionaries use
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


def _compiled(function: Function, **options: Any) -> Function:
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    if numba.version_info.short in _QUICK_CACHE_FITS and hasattr(compiled, "_cache"):
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def kernel(function: Function) -> Function:
    """Compile once, keep the result on disk, and release the GIL so that threads scale."""
    return _compiled(function)


def vector_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered to use SIMD. Infinities keep their meaning."""
    return _compiled(function, fastmath={"reassoc", "contract", "nsz"})


@intrinsic
def _prefetch(_: Any, array: Any, index: Any) -> Any:
    """In a kernel, start bringing `array[index]` into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(hint, [address, *map(cgutils.int32_t, (0, 3, 1))])  # read, keep, data

    return numba.void(array, index), generate


prefetch: Callable[[np.ndarray, Any], None] = cast(Any, _prefetch)
