"""The processor that this runs on."""

import functools
from typing import Any

import llvmlite.binding as llvm


@functools.cache
def describe_processor() -> tuple[str, str]:
    """Its name and its features, as LLVM has them."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell
        features = ""
    return llvm.get_host_cpu_name(), features


def lanes_for(features: str) -> int:
    """Eight doubles fill an AVX-512 register. Elsewhere four are best: more spill, and fewer wait on each other."""
    return 8 if "+avx512f" in features.split(",") else 4


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_default_triple().create_target_machine(*describe_processor(), opt=3, jit=True)
