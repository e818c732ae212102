"""SciPy's BLAS and LAPACK, called so that other threads run meanwhile, which its own wrappers do not allow.

They work in place on the lower triangles of arrays with contiguous rows, which they read as their transposes.
"""

from collections.abc import Callable
from ctypes import CFUNCTYPE, PYFUNCTYPE, byref, c_char_p, c_double, c_int, c_void_p, py_object, pythonapi
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cython_blas, cython_lapack

from fem.linalg.threads import in_threads

NARROW = 64  # columns
WORTH_SHARING = 3e7  # operations, which take longer than it does to wake a thread


def _routine(library: Any, name: str, arguments: int) -> Callable[..., None]:
    """It takes a matrix for both its address and its leading dimension."""
    capsule = library.__pyx_capi__[name]
    label = PYFUNCTYPE(c_char_p, py_object)(("PyCapsule_GetName", pythonapi))(capsule)
    address = PYFUNCTYPE(c_void_p, py_object, c_char_p)(("PyCapsule_GetPointer", pythonapi))(capsule, label)
    routine = CFUNCTYPE(None, *[c_void_p] * arguments)(address)

    def call(*values: Any) -> None:
        pointers: list[Any] = []
        for value in values:
            if isinstance(value, np.ndarray):
                pointers += value.ctypes.data, byref(c_int(value.strides[0] // value.itemsize))
            elif isinstance(value, bytes):
                pointers.append(value)
            else:
                pointers.append(byref(_C_TYPES[type(value)](value) if type(value) in _C_TYPES else value))
        routine(*pointers)

    return call


_C_TYPES: dict[type, Any] = {int: c_int, float: c_double}
_potrf, _trtri = _routine(cython_lapack, "dpotrf", 5), _routine(cython_lapack, "dtrtri", 6)
_trmm, _syrk, _gemm = (
    _routine(cython_blas, "dtrmm", 11),
    _routine(cython_blas, "dsyrk", 10),
    _routine(cython_blas, "dgemm", 13),
)


def cholesky(column: NDArray, threads: int = 1) -> bool:
    """A square A and the B below it become L and BL⁻ᵀ, with LLᵀ = A. False if there is no such L.

    It halves the columns until they are few, as products of matrices are twice as quick as LAPACK here.
    """
    k = column.shape[1]
    if k <= NARROW:
        _potrf(b"U", k, column, failure := c_int())
        if not failure:
            _divide(column[k:], column[:k])
        return not failure
    if threads > 1 and len(column) > k:
        if not cholesky(column[:k], threads):
            return False
        parts = np.array_split(column[k:], threads if len(column) * k * k > WORTH_SHARING else 1)
        in_threads(lambda rows: _divide(rows, column[:k]), parts, len(parts))
        return True
    h = k // 16 * 8
    if not cholesky(column[:, :h], threads):
        return False
    subtract_square(column[h:k, h:], column[h:k, :h], threads)
    _subtract_product(column[k:, h:], column[k:, :h], column[h:k, :h])
    return cholesky(column[h:, h:], threads)


def subtract_square(D: NDArray, W: NDArray, threads: int = 1) -> None:
    """D becomes D − WWᵀ. Each thread has a band of rows, with a like share of the triangle."""

    def band(ends: tuple[int, int]) -> None:
        i, j = ends
        _subtract_product(D[i:j, :i], W[i:j], W[:i])
        _syrk(b"U", b"T", j - i, W.shape[1], -1.0, W[i:], 1.0, D[i:, i:])

    count = threads if len(W) * W.size > WORTH_SHARING else 1
    in_threads(band, [*pairwise(int(len(D) * (n / count) ** 0.5) for n in range(count + 1))], count)


def _subtract_product(C: NDArray, A: NDArray, B: NDArray) -> None:
    """C becomes C − ABᵀ."""
    if C.size:
        _gemm(b"T", b"N", len(B), len(A), A.shape[1], -1.0, B, A, 1.0, C)


def _divide(B: NDArray, L: NDArray) -> None:
    """B becomes BL⁻ᵀ."""
    if (k := len(L)) > NARROW:
        h = k // 16 * 8
        _divide(B[:, :h], L[:h, :h])
        _subtract_product(B[:, h:], B[:, :h], L[h:, :h])
        _divide(B[:, h:], L[h:, h:])
    elif len(B):
        _trtri(b"U", b"N", k, inverse := L.copy(), c_int())
        _trmm(b"L", b"U", b"T", b"N", k, len(B), 1.0, inverse, B)


def gram(A: NDArray) -> NDArray:
    """AᵀA"""
    _syrk(b"U", b"N", A.shape[1], len(A), 1.0, A, 0.0, found := np.empty((A.shape[1],) * 2))
    return found
