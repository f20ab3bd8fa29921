"""Compiling the loops that drive a kernel. They serve every model, so they are kept on disk."""

import contextlib
import functools
import hashlib
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
from llvmlite import ir
from numba.core import caching, event, serialize
from numba.extending import intrinsic

from epiplan.engine.fingerprint import fingerprint
from epiplan.files import write_atomically

_DIGEST_BYTES = 32


class _DiskCache(caching.NullCache):
    """One file for a function, used only if it is whole and nothing that was compiled into it has changed."""

    def __init__(self, function: Callable[..., Any], key: str) -> None:
        self.function, self.key = function, key

    def _file(self, store: Any, context: Any) -> Path:
        machine = fingerprint(context.codegen().magic_tuple(), sys.implementation.cache_tag)[:8]
        name = f"{Path(self.function.__code__.co_filename).stem}.{self.function.__name__}.{machine}.native"
        return Path(store.locator.get_cache_path(), name)

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self.key.encode() + content).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # absent or unreadable: compile afresh
            store = caching.CompileResultCacheImpl(self.function)
            stored = self._file(store, context).read_bytes()
            if stored[:_DIGEST_BYTES] == self._seal(content := stored[_DIGEST_BYTES:]):
                context.refresh()
                return store.rebuild(context, pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):  # no folder to write to, or a full disk
            store = caching.CompileResultCacheImpl(self.function)
            if store.check_cachable(compiled):
                content = serialize.dumps(store.reduce(compiled))
                write_atomically(self._file(store, compiled.target_context), self._seal(content) + content)


class _Interrupt(event.Listener):
    """A Ctrl-C that waits for the compiler's next pass."""

    pressed = False

    def on_start(self, _: Any) -> None:
        if self.pressed and threading.current_thread() is threading.main_thread():
            raise KeyboardInterrupt

    def on_end(self, _: Any) -> None:
        pass


@contextlib.contextmanager
def _interruptible() -> Iterator[None]:
    """LLVM calls back into Python, where a KeyboardInterrupt would be printed and lost. So raise it elsewhere."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupt = _Interrupt()
    signal.signal(signal.SIGINT, lambda *_: setattr(interrupt, "pressed", True))
    try:
        with event.install_listener("numba:run_pass", interrupt):
            yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if interrupt.pressed:
            raise KeyboardInterrupt from None


def _layout(argument: Any) -> Any:
    """An argument's type, with the order of its fields."""
    if isinstance(argument, tuple):
        return type(argument), [_layout(each) for each in argument]
    return str(numba.typeof(argument))


def native(function: Callable[..., Any], *, allocates: bool = False) -> Callable[..., Any]:
    """Compile on first use, to run without the interpreter's lock. A cache that fails is done without.

    Unless it `allocates`, the function is spared the counting of references, which can cost more than its work.
    """
    lock = threading.Lock()
    ready: list[Any] = []

    def compiled(arguments: tuple[Any, ...]) -> Any:
        tools = (numba.__version__, llvmlite.__version__, Path(__file__).read_bytes())
        loop = numba.njit(nogil=True, _nrt=allocates)(function)
        loop._cache = _DiskCache(function, fingerprint(function, allocates, _layout(arguments), tools))
        with _interruptible():
            loop.compile(tuple(map(numba.typeof, arguments)))
        loop.disable_compile()
        return loop

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        with lock:
            if not ready:
                ready.append(compiled(arguments))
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
