"""The one place that configures Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    The cache notices edits to the kernel's own file only. After changing a kernel that one in another file calls,
    delete the ``__pycache__`` folders.
    """
    return cast(_Function, numba.njit(cache=True)(function))


def vectorised(function: _Function) -> _Function:
    """A kernel that passes over all channels. It must never divide by zero: without that check, it uses SIMD."""
    return cast(_Function, numba.njit(cache=True, error_model="numpy")(function))


def inlined(function: _Function) -> _Function:
    """A small helper of kernels, compiled into its callers."""
    return cast(_Function, numba.njit(inline="always")(function))
