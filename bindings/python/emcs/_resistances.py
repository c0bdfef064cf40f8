"""Resistances between the points of a landscape."""

from __future__ import annotations

import ctypes
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _plot
from ._arrays import Reals
from ._errors import BadInput
from ._field import AnyField, Field, Medium, Phases, Spacing, address
from ._handle import Option
from ._native import Points
from ._study import Study

MEANS = ("harmonic", "arithmetic")


class Resistances:
    """The result of `resistances`. The solver's readings are attributes too."""

    labels: NDArray[Any]  #: ascending; the points of a list are 1, 2, ...
    resistances: Reals  #: for each pair of labels, and infinite where no path exists
    current: Reals | None  #: summed over all pairs, with NaN in closed cells

    def plot(self, ax: Any = None, layer: int | None = None) -> Any:
        """Draws the current with Matplotlib, or without it the resistances. Returns the axes."""
        if self.current is not None:
            return _plot.draw(self.current, "cumulative current", ax, layer, decades=3)
        axes = _plot.draw(self.resistances, "resistances", ax, None)
        axes.set(xlabel="point", ylabel="point")
        return axes

    def __repr__(self) -> str:
        return f"Resistances(labels={self.labels.tolist()}, resistances=\n{self.resistances})"


def _members(medium: Medium, points: Any) -> tuple[NDArray[np.int64], NDArray[Any], bool]:
    """The cells and their labels, and whether they come from a raster."""
    try:
        shape = points.shape if isinstance(points, Field) else np.shape(points)
    except ValueError:
        shape = ()
    is_list = isinstance(points, (list, tuple)) and all(isinstance(p, tuple) for p in points)
    if shape == medium.shape and not is_list:
        labels = medium.by_cell(points, "points", 0).ravel()
        cells = np.flatnonzero(labels > 0)
        return cells.astype(np.int64), labels[cells], True
    if not is_list and (len(shape) != 2 or shape[1] != len(medium.shape)):
        raise BadInput(
            f"`points` has the shape {shape}: neither the field's, {medium.shape}, "
            "nor that of a list of indices"
        )
    listed = np.array([medium.cell(index, "points") for index in points], np.int64)
    return listed, np.arange(1.0, len(listed) + 1), False


def resistances(
    field: AnyField,
    points: Any,
    neighbours: int = 4,
    mean: str = "harmonic",
    current: bool = False,
    resistance: bool = False,
    *,
    phases: Phases | None = None,
    spacing: Spacing = None,
    **options: Option | None,
) -> Resistances:
    """The effective resistance between each pair of points. n points take n - 1 solves.

    field       conductances, as for `effective`
    points      an array of labels above 0, or a list of indices. The cells of a label are one node.
    neighbours  of a cell: 4, or on a map 8
    mean        of two neighbours' conductances: "harmonic" or "arithmetic"
    current     also sums the current through each cell, with 1 between each pair
    resistance  the field holds resistances

    neighbours=8, mean="arithmetic", resistance=True are Circuitscape's defaults.
    """
    if neighbours not in (4, 8) or mean not in MEANS:
        raise BadInput(
            f"`neighbours` is 4 or 8 and `mean` one of {MEANS}, not {neighbours!r}, {mean!r}"
        )
    rules = dict(
        has_diagonals=neighbours == 8,
        mean_is_arithmetic=mean == "arithmetic",
        are_resistances=bool(resistance),
    )
    medium = Medium(field, phases, spacing, (None, None), **rules)
    cells, of_cell, are_regions = _members(medium, points)
    labels, inverse = np.unique(of_cell, return_inverse=True)
    point = inverse.astype(np.int32)
    given = Points(
        len(labels), address(labels), len(cells), address(cells), address(point), are_regions
    )
    result, study = Resistances(), Study(medium, options)
    result.labels = labels.astype(np.int64) if np.all(labels % 1 == 0) else labels
    result.resistances = np.empty((len(labels), len(labels)))
    result.current = np.empty(medium.shape) if current else None
    study.call(
        "resistances",
        medium.pointer,
        ctypes.byref(given),
        address(result.resistances),
        address(result.current),
    )
    vars(result).update(study.finish())
    return result
