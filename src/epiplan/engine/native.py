"""Compiling the loops that drive a kernel. They serve every model, so Numba keeps them on disk."""

import functools
import threading
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic


def native(function: Callable[..., Any], *, allocates: bool = False) -> Callable[..., Any]:
    """Compile on first use, to run without the interpreter's lock. A cache that fails is done without.

    Unless it `allocates`, the function is spared the counting of references, which can cost more than its work.
    """
    lock = threading.Lock()
    ready: list[Any] = []

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with lock:
            if not ready:
                signature = tuple(map(numba.typeof, arguments))
                try:
                    ready.append(numba.njit([signature], nogil=True, _nrt=allocates, cache=True)(function))
                except Exception:  # no folder to write to, a full disk or a damaged file
                    ready.append(numba.njit([signature], nogil=True, _nrt=allocates)(function))
        return ready[0](*arguments)

    return call


inlined: Callable[[Callable[..., Any]], Any] = numba.njit(forceinline=True, _nrt=False)


@intrinsic
def _call(typing_context: Any, address: Any, state: Any, blocks: Any, values: Any, argument: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kernel_type = ir.FunctionType(ir.VoidType(), [ir.IntType(64)] * 4)
        builder.call(builder.inttoptr(arguments[0], kernel_type.as_pointer()), arguments[1:])

    return numba.void(*[numba.int64] * 5), generate


@inlined
def call_kernel(address: int, state: Any, blocks: int, values: Any, argument: int) -> None:
    if blocks:
        _call(address, state.ctypes.data, blocks, values.ctypes.data, argument)  # type: ignore[call-arg]
