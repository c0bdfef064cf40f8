"""Effective properties of images and fields, and of their blocks."""

from __future__ import annotations

import functools
from typing import Any, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _plot
from ._arrays import Reals
from ._errors import BadInput
from ._field import AnyField, Coarse, Medium, Phases, Spacing, cell_counts
from ._handle import Option
from ._study import Study

AXES = ("x", "y", "z", "all")
BOUNDARIES = ("fixed", "periodic")


class Effective:
    """The results of `effective`, under the names of emcs-solve's JSON.

    Those that depend on the direction are floats, or under axis="all" arrays for x, y and z. What
    was not computed is NaN. The solver's readings, such as `iterations`, are attributes too.
    """

    effective_permeability: float | Reals  #: or conductivity, in the unit of the coefficients
    effective_conductivity: float | Reals  #: the same
    flow: float | Reals  #: through the whole box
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

    def __init__(self, study: Study, axis: int) -> None:
        self._study, self._axis = study, axis

    def _by_cell(self, components: tuple[int, ...]) -> Reals:
        axes = range(3) if AXES[self._axis] == "all" else [self._axis]
        result = np.empty((len(axes), *self._study.medium.shape, *components))
        for axis, part in zip(axes, result):
            arrays = (None, part.ctypes.data) if components else (part.ctypes.data, None)
            self._study.call("effective_cells", axis, *arrays)
        return result if len(axes) > 1 else result.reshape(result.shape[1:])

    @functools.cached_property
    def pressure(self) -> Reals:
        """In the field's shape, and NaN where no face sets it. axis="all" adds a first axis."""
        return self._by_cell(())

    @functools.cached_property
    def flux(self) -> Reals:
        """Per area at the cells' centres: like the pressure, with a last axis for x, y and z."""
        return self._by_cell((3,))

    def plot(self, ax: Any = None, layer: int | None = None) -> Any:
        """Draws the pressure with Matplotlib, and returns the axes. Of all axes, that along y."""
        is_all = np.ndim(self.flow) > 0
        k = self.effective_tensor[1, 1] if is_all else self.effective_conductivity
        pressure = self.pressure[1] if is_all else self.pressure
        return _plot.draw(pressure, f"pressure, K = {k:.5g}", ax, layer)

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "pressure": self.pressure, "flux": self.flux}
        return {name: value for name, value in state.items() if not name.startswith("_")}

    def __repr__(self) -> str:
        names = "effective_permeability", "conducting_fraction", "connected_fraction", "tortuosity"
        digits = np.vectorize(lambda value: float(f"{value:.6g}"))
        return f"Effective({', '.join(f'{n}={digits(getattr(self, n)).tolist()}' for n in names)})"


def _axis_number(axis: str | int, ndim: int) -> int:
    if isinstance(axis, (int, np.integer)) and -ndim <= axis < ndim:
        return ndim - 1 - int(axis) % ndim
    if axis not in AXES:
        raise BadInput(f"axis is one of {AXES}, or an axis of the array, not {axis!r}")
    return AXES.index(axis)


def _is_periodic(boundary: str) -> bool:
    if boundary not in BOUNDARIES:
        raise BadInput(f"boundary is one of {BOUNDARIES}, not {boundary!r}")
    return boundary == "periodic"


def _figures(study: Study, axis: int) -> dict[str, Any]:
    figures = study.work.effective
    tensor = np.array(figures.tensor).reshape(3, 3)
    results = {
        name: getattr(figures, name)
        for name in ("conducting_fraction", "corrections", "correction_iterations")
    }
    by_axis = {
        name: getattr(figures, name)
        for name in ("connected_fraction", "formation_factor", "tortuosity")
    }
    by_axis.update(
        effective_permeability=tensor.diagonal(),
        effective_conductivity=tensor.diagonal(),
        flow=figures.conductance,
    )
    for name, values in by_axis.items():
        results[name] = np.array(values) if AXES[axis] == "all" else float(values[axis])
    return {**results, "effective_tensor": tensor}


def effective(
    field: AnyField,
    phases: Phases | None = None,
    spacing: Spacing = None,
    axis: str | int = "y",
    boundary: str = "fixed",
    *,
    field_y: ArrayLike | None = None,
    field_z: ArrayLike | None = None,
    **options: Option | None,
) -> Effective:
    """The effective conductivity or permeability of a box of cells, and what follows from it.

    field     of the shape (nz, ny, nx) or (ny, nx): coefficients, where 0 is closed, or labels.
              Masked cells are closed. It may be a Field.
    phases    the coefficients of labels, and of ranges with both ends included, as in
              {0: 1, 85: 0.01, (90, 255): 12}. The rest is closed.
    spacing   the size of a cell, (dx, dy, dz)
    axis      the direction of the drop in pressure: "x", "y", "z" or "all", or an axis of the
              array, such as 0
    boundary  "fixed" has pressure 1 and 0 on two faces, and no flow through the others.
              "periodic" gives the full tensor.
    field_y, field_z  the field along those axes, where it differs
    options   those of Solver. `threads` defaults to all the cores.
    """
    periodic = _is_periodic(boundary)
    medium = Medium(field, phases, spacing, (field_y, field_z), is_image=True)
    number = _axis_number(axis, len(medium.shape))
    study = Study(medium, options)
    study.call("effective", medium.pointer, number, periodic)
    result = Effective(study, number)
    vars(result).update(study.finish(), **_figures(study, number))
    return result


def upscale(
    field: AnyField,
    blocks: Sequence[int],
    phases: Phases | None = None,
    spacing: Spacing = None,
    boundary: str = "fixed",
    *,
    field_y: ArrayLike | None = None,
    field_z: ArrayLike | None = None,
    **options: Option | None,
) -> Coarse:
    """A coarse Field whose cells are blocks of this one, with their effective coefficients.

    blocks  the cells of a block along x, y and z, in the order of `spacing`. The last block along
            an axis takes what is left.

    The rest is as for `effective`. The result's `write(path)` saves it as a deck.
    """
    periodic, block = _is_periodic(boundary), cell_counts(blocks, "blocks")
    medium = Medium(field, phases, spacing, (field_y, field_z), is_image=True)
    study = Study(medium, options)
    pointer = study.call("upscale", medium.pointer, block.ctypes.data, periodic)
    coarse = Coarse(pointer, len(medium.shape)) if pointer else None
    study.finish()
    assert coarse is not None
    return coarse
