"""Compiled loops on disk: one file for each, used only if it is whole and all that went into it is unchanged."""

import contextlib
import hashlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite

from epiplan.engine.fingerprint import fingerprint
from epiplan.engine.processor import describe_processor
from epiplan.errors import InputError
from epiplan.files import cache_folder, write_atomically

_SEAL_BYTES = 32


def _toolchain() -> list[Any]:
    """Numba is known by its file's date, as importing it to ask takes longer than most searches."""
    numba = importlib.util.find_spec("numba")
    ours = [Path(__file__).with_name(name).read_bytes() for name in ("compiler.py", "standalone.py")]
    return [Path(numba.origin).stat().st_mtime_ns if numba and numba.origin else None, llvmlite.__version__, *ours]


class CachedCode:
    """The place of one function's machine code. `inputs` are whatever else shaped it, such as its arguments' types."""

    def __init__(self, function: Callable[..., Any], *inputs: Any) -> None:
        self._source = Path(function.__code__.co_filename)
        home = fingerprint(str(self._source), describe_processor(), sys.implementation.cache_tag)
        self._name = f"{self._source.stem}.{function.__name__}.{home[:12]}.native"
        self._key = fingerprint(function, inputs, _toolchain()).encode()

    def _files(self) -> Iterator[Path]:
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, self._name)
            return
        yield self._source.with_name("__pycache__") / self._name
        with contextlib.suppress(RuntimeError):  # no home
            yield cache_folder() / "compiled" / self._name

    def _seal(self, code: bytes) -> bytes:
        return hashlib.sha256(self._key + code).digest()

    def load(self) -> bytes | None:
        for file in self._files():
            with contextlib.suppress(OSError):
                stored = file.read_bytes()
                if stored[:_SEAL_BYTES] == self._seal(code := stored[_SEAL_BYTES:]):
                    return code
        return None

    def save(self, code: bytes) -> None:
        """With no folder to write to, or a full disk, the next process compiles again."""
        for file in self._files():
            with contextlib.suppress(OSError, InputError):
                file.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(file, self._seal(code) + code)
                return
