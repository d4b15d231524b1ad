"""The decorators that compile our kernels."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable

from solvers.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba counts a reference to each array of a state whenever that is passed on, which costs more than most
# routines do.
_WITHOUT_RUNTIME = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile with Numba, cached on disk wherever there is a place to write."""
    compiled = numba.njit(function)
    if Path(function.__code__.co_filename).is_file():
        compiled._cache = KernelCache(function)
    return compiled


def routine(function: Function) -> Function:
    """A part of a kernel. It must allocate nothing."""
    return register_jitable(**_WITHOUT_RUNTIME)(function)


def approximate(function: Function) -> Function:
    """A routine whose floating-point operations may be reordered. No proof may rest on its results."""
    return register_jitable(**_WITHOUT_RUNTIME, fastmath=True)(function)


def inlined(function: Function) -> Function:
    """A routine so short that passing the state to it would cost more than its body."""
    return register_jitable(**_WITHOUT_RUNTIME, forceinline=True)(function)
