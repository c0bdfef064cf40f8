"""The caller's arrays in the forms that C takes. C trusts their lengths, so each is checked."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._errors import BadInput, TooLarge

Reals = NDArray[np.float64]
Indices = NDArray[np.int32]

#: Any SciPy sparse matrix or array, or a dense one. SciPy has no type for these.
Matrix = Any

MOST_INDEX = 2**31 - 1


class Compressed(NamedTuple):
    """Compressed rows, or columns, or lists of nodes."""

    ptr: Indices
    places: Indices
    values: Reals

    @property
    def lines(self) -> int:
        return len(self.ptr) - 1


def released(array: Matrix) -> Matrix:
    """As SciPy's matrix class for as long as that exists, since its * is the matrix product."""
    return getattr(scipy.sparse, f"{array.format}_matrix", type(array))(array)


def reals(values: ArrayLike, what: str) -> Reals:
    array = np.asarray(values)
    if array.dtype.kind not in "biuf":
        raise BadInput(f"{what} must hold real numbers, not {array.dtype}")
    return np.require(array, np.float64, ["F", "A"])


def indices(values: ArrayLike, what: str) -> Indices:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size > 0 and array.dtype.kind not in "iu"):
        raise BadInput(f"{what} must be a list of integers")
    if array.dtype != np.int32 and array.size > 0:
        if array.max() > MOST_INDEX or array.min() < -MOST_INDEX:
            raise TooLarge(f"{what} do not fit in 32 bits")
    return np.require(array, np.int32, ["C", "A"])


def _compressed(matrix: Matrix, lines: int, what: str) -> Compressed:
    ptr = indices(matrix.indptr, f"the offsets of {what}")
    entries = min(len(matrix.indices), matrix.data.size)
    if len(ptr) != lines + 1 or ptr[0] != 0 or not 0 <= ptr[-1] <= entries:
        raise BadInput(f"the indptr of {what} does not suit its shape and its entries")
    index = indices(matrix.indices[: ptr[-1]], f"the indices of {what}")
    return Compressed(ptr, index, reals(matrix.data[: ptr[-1]], what))


def square_rows(matrix: Matrix) -> Compressed:
    """Shares the arrays of a CSR matrix of doubles with 32-bit indices."""
    if not scipy.sparse.issparse(matrix):
        matrix = reals(matrix, "A, unless it is a sparse matrix,")
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise BadInput(f"A has the shape {matrix.shape}; it must be square")
    if matrix.shape[0] >= MOST_INDEX:
        raise TooLarge(f"the {matrix.shape[0]} rows of A do not fit in 32 bits")
    rows = matrix.tocsr() if scipy.sparse.issparse(matrix) else scipy.sparse.csr_array(matrix)
    return _compressed(rows, matrix.shape[0], "A")


def block_rows(block: Matrix) -> tuple[int, Compressed]:
    """The width of a sparse matrix of any height, and its rows, shared as by square_rows."""
    if not scipy.sparse.issparse(block) or len(block.shape) != 2:
        raise BadInput("each block of rows must be a sparse matrix")
    if max(block.shape) >= MOST_INDEX:
        raise TooLarge(f"the shape {block.shape} of a block does not fit in 32 bits")
    return block.shape[1], _compressed(block.tocsr(), block.shape[0], "a block")


def columns(vectors: Matrix, n: int, what: str) -> Reals:
    """Of the shape (n,) or (n, k), one column after another."""
    array = reals(vectors.toarray() if scipy.sparse.issparse(vectors) else vectors, what)
    if array.ndim not in (1, 2) or len(array) != n or array.size // n > MOST_INDEX:
        raise BadInput(f"{what} has the shape {array.shape}, where ({n},) or ({n}, k) is needed")
    return array


def sparse_columns(matrix: Matrix, n: int, what: str) -> Compressed:
    matrix = scipy.sparse.csc_array(matrix)
    if matrix.shape[0] != n:
        raise BadInput(f"{what} has {matrix.shape[0]} rows, and A has {n}")
    return _compressed(matrix, matrix.shape[1], what)


def nodes(chosen: ArrayLike, n: int, what: str) -> Indices:
    """From their numbers, or from a boolean for each node, which may be in a grid's shape."""
    array = np.asarray(chosen)
    if array.dtype == bool and array.size == n:
        array = np.flatnonzero(array)
    elif n > 2 and array.size == n and np.isin(array, (0, 1)).all():
        raise BadInput(f"{what} look like a mask of 0 and 1; give booleans, or the nodes' numbers")
    return indices(array, what)


def node_sets(sets: Matrix, n: int, what: str) -> Compressed:
    """From a list of sets, or from the pattern of a sparse matrix with a column for each."""
    if scipy.sparse.issparse(sets):
        return sparse_columns(sets, n, what)
    lists = [nodes(members, n, f"each of the {what}") for members in sets]
    ptr = indices(np.cumsum([0, *map(len, lists)]), f"the sizes of the {what}")
    return Compressed(ptr, np.concatenate([ptr[:0], *lists]), np.empty(0))
