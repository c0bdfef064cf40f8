"""Linear systems."""

from __future__ import annotations

import contextlib
import operator
import zlib
from dataclasses import dataclass
from typing import Any, Iterable, NoReturn

import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from numpy.typing import ArrayLike

from . import _arrays
from ._arrays import Compressed, Matrix, Reals
from ._errors import BadInput, TooLarge
from ._handle import SCIPY_NAMES, Callback, Handle, Option
from ._native import OPTION_NAMES, READING_NAMES

#: These take effect with no new set-up.
SOLVE_OPTIONS = {*SCIPY_NAMES, *SCIPY_NAMES.values(), "error_tol", "remove_imbalance", "use_guess"}

DATA_NAMES = ("supports", "subdomains", "dirichlet", "near_null", "coordinates", "basis")


def _fingerprint(rows: Compressed) -> tuple[int, int, int]:
    """Tells patterns apart with no copy of either, whatever the caller does to the arrays."""
    return len(rows.places), zlib.crc32(rows.ptr.data), zlib.crc32(rows.places.data)


@dataclass(frozen=True)
class RowBlocks:
    """A matrix in blocks of rows, which stands for A where there is no room for two copies of it.

    blocks   sparse matrices with n columns each, from the top down. They are read once, in turn, so
             a generator need hold only one.
    entries  the stored entries of all blocks, or a bound on them. Memory is taken for that many.
    """

    blocks: Iterable[Matrix]
    entries: int


class Solver:
    """A preconditioner that is built once for the matrix A, and conjugate gradients with it.

    A is any SciPy sparse matrix or array that is symmetric and definite, or RowBlocks. Most
    problems need nothing else. The rest of the arguments:

    supports      lists of nodes, one for each coarse function, or a sparse matrix with a column for
                  each. They select the two-level method in place of the automatic hierarchy.
    dirichlet     nodes, or a boolean mask, at which b holds the prescribed value
    near_null     vectors of low energy, of the shape (n, k), such as rigid-body modes
    coordinates   of an elastic body's nodes, of the shape (nodes, 2 or 3), in place of near_null
    subdomains    like supports, where the local solves differ from them
    basis         a sparse matrix whose columns are the functions of coarse="given" or "harmonic"
    buffer_bytes  the solver then takes all its memory from one block of that size
    options       any of emcs.OPTION_NAMES, or rtol, atol and maxiter

    The readings, such as `iterations` and `residual`, are attributes: see emcs.READING_NAMES.
    Threads that share a solver take turns.
    """

    def __init__(
        self,
        A: Matrix,
        supports: Matrix | None = None,
        dirichlet: ArrayLike | None = None,
        near_null: ArrayLike | None = None,
        *,
        coordinates: ArrayLike | None = None,
        subdomains: Matrix | None = None,
        basis: Matrix | None = None,
        buffer_bytes: int | None = None,
        **options: Option | None,
    ) -> None:
        if near_null is not None and coordinates is not None:
            raise BadInput("give either near_null or coordinates, not both")
        self._handle = Handle(buffer_bytes)
        self._handle.set_options(options)
        if isinstance(A, RowBlocks):
            self._set_rows(A, None)
        else:
            self._set_matrix(_arrays.square_rows(A))
        for name, data in zip(
            DATA_NAMES, (supports, subdomains, dirichlet, near_null, coordinates, basis)
        ):
            if data is not None:
                self._give(name, data)
        self._handle.call("build_coarse")

    def _set_matrix(self, rows: Compressed) -> None:
        self._pattern: object = None
        self._handle.call("set_matrix", rows.lines, *rows)
        self._n = rows.lines
        self._pattern = _fingerprint(rows)

    def _set_rows(self, matrix: RowBlocks, n: int | None) -> None:
        """Without n, the first block's width is the matrix's size."""
        entries = operator.index(matrix.entries)
        if abs(entries) > _arrays.MOST_INDEX:
            raise TooLarge(f"{entries} entries do not fit in 32 bits")
        self._pattern = None
        first = 0
        try:
            for block in matrix.blocks:
                width, rows = _arrays.block_rows(block)
                n = width if n is None else n
                if width != n or first + rows.lines > n:
                    raise BadInput(
                        f"a block of the shape {block.shape} does not fit at row {first} "
                        f"of a matrix of {n} rows"
                    )
                if rows.lines > 0:
                    self._handle.call("set_rows", n, entries, first, rows.lines, *rows)
                first += rows.lines
                del block, rows  # before a generator makes the next
            if first == 0 or first != n:
                raise BadInput(f"the blocks end after {first} rows, short of a square matrix")
        except BaseException:
            with contextlib.suppress(BadInput):  # a refused block drops the unfinished matrix
                self._handle.call("set_rows", 0, 0, 0, 0, None, None, None)
            raise
        self._n = first

    def _give(self, name: str, data: Any) -> None:
        n, call = self._n, self._handle.call
        if name == "dirichlet":
            nodes = _arrays.nodes([] if data is None else data, n, "the dirichlet nodes")
            call("set_dirichlet", len(nodes), nodes)
        elif name in ("supports", "subdomains"):
            sets = _arrays.node_sets([] if data is None else data, n, name)
            call("set_" + name, sets.lines, sets.ptr, sets.places)
        elif name == "basis":
            functions = _arrays.sparse_columns((n, 0) if data is None else data, n, "the basis")
            call("set_basis", functions.lines, *functions)
        elif name == "near_null" or data is None:
            vectors = _arrays.columns(np.empty((n, 0)) if data is None else data, n, name)
            call("set_near_null", vectors.size // n, vectors)
        else:
            points = _arrays.reals(np.transpose(data), name)
            if points.ndim != 2 or points.size != n:
                raise BadInput(
                    f"coordinates need the shape (nodes, 2 or 3), with {n} values in all"
                )
            call("set_coordinates", len(points), points)

    @property
    def shape(self) -> tuple[int, int]:
        return self._n, self._n

    def solve(
        self, b: ArrayLike, x0: ArrayLike | None = None, callback: Callback | None = None
    ) -> Reals:
        """Solves A x = b from the guess x0, for b of the shape (n,) or (n, k). A b of n values in
        a grid's shape gives an x of that shape.

        callback(iteration, residual) sees each iteration, with the relative residual. If it returns
        true, the solve ends by raising Stopped.
        """
        shape = np.shape(b)
        if (
            len(shape) > 1
            and np.prod(shape) == self._n
            and shape != (self._n, 1)
            and not scipy.sparse.issparse(b)
        ):
            return self.solve(np.ravel(b), None if x0 is None else np.ravel(x0), callback).reshape(
                shape
            )
        b = _arrays.columns(b, self._n, "b")
        if x0 is None:
            x = np.zeros(b.shape, order="F")
        else:
            x = _arrays.columns(x0, self._n, "x0").copy(order="F")
            if x.size != b.size:
                raise BadInput(f"x0 has the shape {x.shape}, and b has {b.shape}")
            x = x.reshape(b.shape, order="F")
        with self._handle.lock:
            self._handle.call("set_number", b"use_guess", x0 is not None)
            if b.size > 0:
                self._handle.solve(b, x, callback)
        return x

    def update(self, A: Matrix) -> None:
        """Takes a new matrix of the same size. On the same pattern, it reuses what it can,
        unless either matrix is RowBlocks."""
        if isinstance(A, RowBlocks):
            with self._handle.lock:
                self._set_rows(A, self._n)
                self._handle.call("build_coarse")
            return
        rows = _arrays.square_rows(A)
        if rows.lines != self._n:
            raise BadInput(f"the new matrix has {rows.lines} rows, and the solver {self._n}")
        with self._handle.lock:
            if _fingerprint(rows) == self._pattern:
                self._handle.call("set_values", rows.values)
            else:
                self._set_matrix(rows)
            self._handle.call("build_coarse")

    def configure(self, **changes: Any) -> None:
        """Changes options, or data such as `dirichlet`, which None clears. Builds if need be."""
        with self._handle.lock:
            self._handle.set_options({k: v for k, v in changes.items() if k not in DATA_NAMES})
            if "triangle" in changes:
                self._pattern = None
            for name in changes.keys() & DATA_NAMES:
                self._give(name, changes[name])
            if changes.keys() - SOLVE_OPTIONS:
                self._handle.call("build_coarse")

    def apply(self, r: ArrayLike) -> Reals:
        """M r, where M is the preconditioner: symmetric, and near the inverse of A."""
        r = _arrays.columns(r, self._n, "r")
        z = np.empty(r.shape, order="F")
        for source, target in zip(np.atleast_2d(r.T), np.atleast_2d(z.T)):
            self._handle.call("apply", source, target)
        return z

    def aspreconditioner(self) -> scipy.sparse.linalg.LinearOperator:
        """The preconditioner, for the argument M of SciPy's cg, minres and lobpcg."""
        return scipy.sparse.linalg.LinearOperator(
            self.shape, self.apply, self.apply, self.apply, np.float64, self.apply
        )

    def basis(self) -> Matrix:
        """The functions of the first coarse level, as the columns of a matrix with n rows."""
        with self._handle.lock:
            count, entries = self.basis_count, self.basis_entries
            ptr, nodes = np.zeros(count + 1, np.int32), np.zeros(entries, np.int32)
            values = np.zeros(entries)
            self._handle.call("get_basis", entries, ptr, nodes, values)
        return _arrays.released(
            scipy.sparse.csc_array((values, nodes, ptr), shape=(self._n, count))
        )

    @property
    def readings(self) -> dict[str, Option]:
        """What the last set-up and the last solve measured."""
        return {name: self._handle.get(name) for name in READING_NAMES}

    @property
    def reused(self) -> bool:
        """Whether the last set-up kept the structure of the one before."""
        return "\nreused" in self._handle.summary()

    @property
    def options(self) -> dict[str, Option]:
        return {name: self._handle.get(name) for name in OPTION_NAMES}

    def __getattr__(self, name: str) -> Any:
        if name not in READING_NAMES:
            raise AttributeError(f"a Solver has no attribute or reading {name!r}")
        return self._handle.get(name)

    def __setattr__(self, name: str, value: object) -> None:
        if name in (*OPTION_NAMES, *READING_NAMES, *SCIPY_NAMES):
            raise AttributeError(f"{name} cannot be assigned; options change by configure()")
        super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *READING_NAMES]

    def __repr__(self) -> str:
        if self._handle.closed:
            return "emcs.Solver, closed"
        return f"emcs.Solver for {self._n} unknowns\n{self._handle.summary()}".rstrip()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be copied or pickled; build another from the matrix")

    def close(self) -> None:
        """Releases the memory and the threads now, as leaving a `with` block does."""
        self._handle.close()

    def __enter__(self) -> Solver:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def solve(
    A: Matrix,
    b: ArrayLike,
    x0: ArrayLike | None = None,
    callback: Callback | None = None,
    **options: Any,
) -> Reals:
    """Solves A x = b, and returns x. The keywords are those of Solver, such as rtol=1e-10."""
    with Solver(A, **options) as solver:
        return solver.solve(b, x0, callback)
