"""Effective properties of images and fields, by the code of emcs-solve --field."""

from __future__ import annotations

import ctypes
import functools
import os
import weakref
from typing import Any, Mapping, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import MOST_INDEX, Reals, reals
from ._errors import BadInput, WrongOrder, report, status_name
from ._handle import Handle, Option, Watcher
from ._native import READING_NAMES, VERSION, Study, lib, typed_reading

Phases = Mapping[Union[float, "tuple[float, float]"], float]

AXES = ("x", "y", "z", "all")
BOUNDARIES = ("fixed", "periodic")


class Effective:
    """The results of `effective`, under the names of emcs-solve's JSON.

    Those that depend on the direction are floats, or under axis="all" arrays for x, y and z. What
    was not computed is NaN. The solver's readings, such as `iterations`, are attributes too.
    """

    effective_permeability: float | Reals  #: or conductivity, in the unit of the coefficients
    effective_tensor: Reals  #: 3 x 3, with x first
    conducting_fraction: float
    connected_fraction: float | Reals  #: on a path between the two faces
    formation_factor: float | Reals  #: the largest coefficient over the effective one
    tortuosity: float | Reals  #: the mean coefficient over the effective one
    cells: tuple[int, int, int]  #: nx, ny, nz
    unknowns: int
    nonzeros: int
    corrections: int
    correction_iterations: int
    iterations: int
    residual: float
    status: str
    message: str
    version: str

    def __init__(self, study: Study, shape: tuple[int, ...]) -> None:
        self._study, self._shape = study, shape

    def _by_cell(self, components: tuple[int, ...]) -> Reals:
        if not self._study.work:
            raise WrongOrder("the garbage collector has already released this result")
        axes = range(3) if AXES[self._study.axis] == "all" else [self._study.axis]
        result = np.empty((len(axes), *self._shape, *components))
        for axis, part in zip(axes, result):
            arrays = (None, part.ctypes.data) if components else (part.ctypes.data, None)
            lib.python_study_cells(ctypes.byref(self._study), axis, *arrays)
        return result if len(axes) > 1 else result.reshape(result.shape[1:])

    @functools.cached_property
    def pressure(self) -> Reals:
        """In the field's shape, and NaN where no face sets it. axis="all" adds a first axis."""
        return self._by_cell(())

    @functools.cached_property
    def flux(self) -> Reals:
        """Per area at the cells' centres: like the pressure, with a last axis for x, y and z."""
        return self._by_cell((3,))

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "pressure": self.pressure, "flux": self.flux}
        return {name: value for name, value in state.items() if not name.startswith("_")}

    def __repr__(self) -> str:
        names = "effective_permeability", "conducting_fraction", "connected_fraction", "tortuosity"
        digits = np.vectorize(lambda value: float(f"{value:.6g}"))
        return f"Effective({', '.join(f'{n}={digits(getattr(self, n)).tolist()}' for n in names)})"


def _samples(field: ArrayLike, what: str) -> NDArray[Any]:
    """A copy in the array's own type, since the pressure and the flux are made later."""
    array = np.asarray(field)
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        raise BadInput(f"{what} must hold booleans, integers or floats, not {array.dtype}")
    if array.ndim not in (2, 3) or array.size == 0 or max(array.shape) > MOST_INDEX:
        raise BadInput(
            f"{what} has the shape {array.shape}, where (nz, ny, nx) or (ny, nx) is needed"
        )
    if np.ma.is_masked(field):  # type: ignore[no-untyped-call]
        raise BadInput(f"{what} is masked; fill it with 0, or a label that is closed")
    return np.array(
        array, np.uint8 if array.dtype == bool else array.dtype.newbyteorder("="), order="C"
    )


def _phase_table(phases: Phases | None) -> Reals:
    if phases is None:
        return np.empty((0, 3))
    try:
        rows = [(*np.broadcast_to(np.array(key, float), 2), float(k)) for key, k in phases.items()]
    except (AttributeError, TypeError, ValueError):
        rows = []
    if not rows or any(isinstance(key, range) for key in phases):
        raise BadInput("phases is a dict of labels or (low, high), such as {0: 1, (90, 255): 12}")
    return np.array(rows)


def _cell_sizes(spacing: float | Sequence[float] | None, ndim: int) -> Reals:
    given = reals(1 if spacing is None else spacing, "spacing")
    if (
        given.ndim > 1
        or given.size not in (1, ndim, 3)
        or not np.all((given > 0) & (given < np.inf))
    ):
        raise BadInput("spacing is (dx, dy, dz), or one number for cubes, and is positive")
    return np.resize(given, 3)


def _cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, 1024)


def _results(study: Study) -> dict[str, Any]:
    figures = study.effective
    tensor = np.array(figures.tensor).reshape(3, 3)
    results: dict[str, Any] = {
        name: choice.decode() if choice else typed_reading(name, number)
        for name, number, choice in zip(READING_NAMES, study.numbers, study.choices)
    }
    results.update({name: getattr(figures, name) for name, _ in figures._fields_[1:]})
    results["effective_permeability"] = tensor.diagonal()
    for name in "effective_permeability", "connected_fraction", "formation_factor", "tortuosity":
        values = np.array(results[name])
        results[name] = values if AXES[study.axis] == "all" else float(values[study.axis])
    results.update(effective_tensor=tensor, cells=tuple(study.size), version=VERSION)
    results.update(status=status_name(study.notes.status), message=study.notes.text.decode())
    return results


def _release(study: Study, arrays: object) -> None:
    """Holds the arrays for as long as C reads them."""
    lib.python_study_free(ctypes.byref(study))


def effective(
    field: ArrayLike,
    phases: Phases | None = None,
    spacing: float | Sequence[float] | None = None,
    axis: str = "y",
    boundary: str = "fixed",
    *,
    field_y: ArrayLike | None = None,
    field_z: ArrayLike | None = None,
    **options: Option | None,
) -> Effective:
    """The effective conductivity or permeability of a box of cells, and what follows from it.

    field     of the shape (nz, ny, nx) or (ny, nx): coefficients, where 0 is closed, or labels
    phases    the coefficients of labels, and of ranges with both ends included, as in
              {0: 1, 85: 0.01, (90, 255): 12}. The rest is closed.
    spacing   the size of a cell, (dx, dy, dz)
    axis      the direction of the drop in pressure: "x", "y", "z" or "all"
    boundary  "fixed" has pressure 1 and 0 on two faces, and no flow through the others.
              "periodic" gives the full tensor.
    field_y, field_z  the field along those axes, where it differs
    options   those of Solver. `threads` defaults to all the cores.
    """
    if axis not in AXES or boundary not in BOUNDARIES:
        raise BadInput(
            f"axis is one of {AXES} and boundary of {BOUNDARIES}, not {axis!r}, {boundary!r}"
        )
    first = _samples(field, "the field")
    others = [None if f is None else _samples(f, "field_y or field_z") for f in (field_y, field_z)]
    if any(other is not None and other.shape != first.shape for other in others):
        raise BadInput(f"field_y and field_z must have the field's shape, {first.shape}")
    samples = [first if other is None else other for other in [first, *others]]
    table = _phase_table(phases)
    study = Study(
        size=(*first.shape[::-1], 1)[:3],
        spacing=tuple(_cell_sizes(spacing, first.ndim)),
        samples=tuple(None if s is None else s.ctypes.data for s in [first, *others]),
        kinds="".join(s.dtype.kind for s in samples).encode(),
        bytes=tuple(s.itemsize for s in samples),
        phases=table.ctypes.data,
        phase_count=len(table),
        axis=AXES.index(axis),
        periodic=boundary == "periodic",
        numbers=(ctypes.c_double * len(READING_NAMES))(),
        choices=(ctypes.c_char_p * len(READING_NAMES))(),
    )
    handle = Handle()
    handle.set_options({"threads": _cores(), **options})
    result = Effective(study, first.shape)
    weakref.finalize(result, _release, study, (samples, table)).atexit = False
    watcher = Watcher(study.watch, None)
    lib.python_study_solve(ctypes.byref(study), handle.pointer)
    watcher.finish()
    report(study.notes.status, study.notes.text)
    vars(result).update(_results(study))
    return result
