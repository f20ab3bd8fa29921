"""Compiled loops that run without Numba, which takes longer to import than a search takes to finish."""

import ctypes
from typing import Any

import llvmlite.binding as llvm
import numpy as np

from epiplan.engine.code_cache import CachedCode
from epiplan.engine.fingerprint import layout_of
from epiplan.engine.native import Function, on_first_call
from epiplan.engine.processor import target_machine

_C_TYPES: dict[type, Any] = {int: ctypes.c_int64, float: ctypes.c_double}


def standalone(function: Function) -> Function:
    """As `native`, for a loop that returns a whole number, raises nothing and calls no library.

    It takes ints, floats, C-contiguous arrays and tuples of those.
    """
    return on_first_call(function, lambda arguments: _Loop(function, arguments))


def _flatten(arguments: tuple[Any, ...], numbers: list[Any], kinds: list[Any]) -> None:
    """List the arguments as Numba passes them between its own functions, and what was assumed of each."""
    for each in arguments:
        if isinstance(each, np.ndarray):
            numbers += (0, 0, each.size, each.itemsize, each.ctypes.data, *each.shape, *each.strides)
            kinds += (each.dtype, each.ndim, each.flags.c_contiguous)
        elif isinstance(each, tuple):
            _flatten(each, numbers, kinds)
        else:
            numbers.append(each)
            kinds.append(type(each))


class _Loop:
    def __init__(self, function: Function, arguments: tuple[Any, ...]) -> None:
        numbers: list[Any] = []
        self.kinds: list[Any] = []
        _flatten(arguments, numbers, self.kinds)
        types = [_C_TYPES[type(number)] for number in numbers]
        cached = CachedCode(function, self.kinds, layout_of(arguments, type))
        if (stored := cached.load()) is None:
            from epiplan.engine.compiler import compile_object

            name, code = compile_object(function, arguments)
            cached.save(stored := name.encode() + b"\0" + code)
        symbol, _, code = stored.partition(b"\0")
        self.engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())  # owns the machine code
        self.engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self.engine.finalize_object()
        # The first two arguments are the places for the result and for an exception.
        signature = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, *types)
        self.call = signature(self.engine.get_function_address(symbol.decode()))

    def __call__(self, *arguments: Any) -> int:
        numbers: list[Any] = []
        kinds: list[Any] = []
        _flatten(arguments, numbers, kinds)
        if kinds != self.kinds:
            raise TypeError(f"The loop was compiled for {self.kinds}, not {kinds}.")
        result, exception = ctypes.c_int64(), ctypes.c_void_p()
        if self.call(ctypes.byref(result), ctypes.byref(exception), *numbers):
            raise RuntimeError("A compiled loop raised an exception.")
        return result.value
