"""The pressure in a field with wells and boundaries, steady or in steps of time."""

from __future__ import annotations

import ctypes
import functools
from typing import Any, Mapping, NoReturn, Sequence, Union

import numpy as np

from . import _plot
from ._arrays import Reals, reals
from ._errors import BadInput
from ._field import AnyField, Medium, Phases, Spacing, address, report_notes
from ._handle import Option
from ._native import Budget, Forcing, Notes, lib
from ._study import Study

#: An array of the field's shape, one number for all cells, or a dict from index to value.
ByCell = Union[AnyField, Mapping[Any, float]]

FACES = ("x-", "x+", "y-", "y+", "z-", "z+")
TERMS = ("sources", "fixed", "faces", "leak", "storage")


class Term(float):
    """The net flow into the field by one kind of term: its `inflow` less its `outflow`."""

    inflow: float
    outflow: float

    def __new__(cls, inflow: float, outflow: float = 0) -> Term:
        term = super().__new__(cls, inflow - outflow)
        term.inflow, term.outflow = inflow, outflow
        return term

    def __repr__(self) -> str:
        return f"Term(inflow={self.inflow:.6g}, outflow={self.outflow:.6g})"


class FlowResult:
    """The result of `flow`. The solver's readings, such as `iterations`, are attributes too."""

    pressure: Reals  #: in the field's shape, with NaN in closed cells
    budget: dict[str, Term]  #: for sources, fixed, faces, leak and storage; they add up to 0
    face_flows: dict[str, float]  #: the net flow in through each face that has a pressure
    unknowns: int
    iterations: int
    status: str
    message: str

    def __init__(self, medium: Medium, faces: Sequence[float]) -> None:
        self._medium, self._faces = medium, tuple(faces)

    @functools.cached_property
    def flux(self) -> Reals:
        """Per area at the cells' centres: like the pressure, with a last axis for x, y and z."""
        shape, notes = self._medium.shape, Notes()
        flux, pressure = np.zeros((*shape, 3)), self._medium.by_cell(
            self.pressure, "pressure", np.nan
        )
        forcing = ctypes.byref(Forcing(faces=self._faces))
        lib.python_flow_flux(
            self._medium.pointer, forcing, address(pressure), address(flux), ctypes.byref(notes)
        )
        report_notes(notes, len(shape))
        return flux

    def plot(self, ax: Any = None, layer: int | None = None) -> Any:
        """Draws the pressure with Matplotlib, and returns the axes. In 3D, the middle layer."""
        return _plot.draw(self.pressure, "pressure", ax, layer)

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "flux": self.flux}
        return {name: value for name, value in state.items() if not name.startswith("_")}

    def __repr__(self) -> str:
        budget = ", ".join(
            f"{name}={term:.6g}"
            for name, term in self.budget.items()
            if term.inflow or term.outflow
        )
        low, high = np.nanmin(self.pressure), np.nanmax(self.pressure)
        return f"FlowResult(pressure from {low:.6g} to {high:.6g}; net inflow: {budget or 'none'})"


def _face_pressures(faces: Mapping[str, float] | None) -> tuple[float, ...]:
    if faces is not None and (not isinstance(faces, Mapping) or set(faces) - set(FACES)):
        raise BadInput(f"`faces` is a dict with keys from {FACES}, not {faces!r}")
    given = dict(faces or {})
    for name, value in given.items():
        pressure = reals(value, f"the pressure of `faces` on {name}")
        if pressure.ndim > 0 or not np.isfinite(pressure):
            raise BadInput(f"`faces` needs one finite number on {name}, not {value!r}")
    return tuple(float(given.get(name, np.nan)) for name in FACES)


def _is_number(given: ByCell | None) -> bool:
    return np.isscalar(given) or getattr(given, "ndim", None) == 0


class Flow:
    """The set-up of `flow`, kept for other sources, other fields and steps of time.

    storage  for `step`: what a unit of volume takes in as its pressure rises by 1

    The other arguments are those of `flow`. Threads that share a Flow take turns.
    """

    def __init__(
        self,
        field: AnyField,
        sources: ByCell | None = None,
        fixed: ByCell | None = None,
        faces: Mapping[str, float] | None = None,
        leak: tuple[ByCell, ByCell] | None = None,
        phases: Phases | None = None,
        spacing: Spacing = None,
        storage: ByCell | None = None,
        **options: Option | None,
    ) -> None:
        medium = Medium(field, phases, spacing)
        self._meaning, self._faces = (phases, spacing), _face_pressures(faces)
        self._study = Study(medium, options)
        if leak is not None and (not isinstance(leak, (tuple, list)) or len(leak) != 2):
            raise BadInput("`leak` is a pair: (conductance, level)")
        self._terms = self._by_cell(sources=sources, fixed=fixed, storage=storage)
        self._is_uniform = _is_number(sources)
        if leak is not None:
            medium.check_open(leak[0], "leak")
            self._terms.update(
                leak=medium.by_cell(leak[0], "leak", 0),
                level=medium.by_cell(leak[1], "leak", np.nan),
            )
        self._set_medium(medium)

    def _by_cell(self, **given: ByCell | None) -> dict[str, Reals]:
        self._study.medium.check_open(given["fixed"], "fixed")
        return {
            name: self._study.medium.by_cell(values, name, np.nan if name == "fixed" else 0)
            for name, values in given.items()
            if values is not None
        }

    def _set_medium(self, medium: Medium) -> None:
        with self._study.handle.lock:
            self._study.medium = medium
            self._study.call("flow_set_medium", medium.pointer)
            self._study.finish()

    def _solve(
        self, sources: ByCell | None, fixed: ByCell | None, dt: float = 0, **more: Reals
    ) -> FlowResult:
        terms = {**self._terms, **self._by_cell(sources=sources, fixed=fixed), **more}
        if self._is_uniform if sources is None else _is_number(sources):
            terms["sources"] = np.where(self._study.medium.is_open, terms["sources"], 0.0)
        forcing = Forcing(dt=dt, faces=self._faces, **{k: address(v) for k, v in terms.items()})
        study, budget = self._study, Budget()
        with study.handle.lock:
            result = FlowResult(study.medium, self._faces)
            result.pressure = np.empty(study.medium.shape)
            study.call(
                "flow_solve",
                ctypes.byref(forcing),
                address(result.pressure),
                ctypes.byref(budget),
            )
            vars(result).update(study.finish())
        result.budget = dict(zip(TERMS, map(Term, budget.inflow, budget.outflow)))
        through = zip(FACES, budget.through_face, self._faces)
        result.face_flows = {
            name: flow for name, flow, pressure in through if not np.isnan(pressure)
        }
        return result

    def solve(self, sources: ByCell | None = None, fixed: ByCell | None = None) -> FlowResult:
        """The steady flow. What is given takes the place of the constructor's, for this call."""
        return self._solve(sources, fixed)

    def step(
        self,
        pressure: ByCell | FlowResult,
        dt: float,
        sources: ByCell | None = None,
        fixed: ByCell | None = None,
    ) -> FlowResult:
        """A step of backward Euler from that pressure, or from an earlier result. `sources` and
        `fixed` are as for `solve`, and hold at the step's end. The budget is of rates."""
        if "storage" not in self._terms:
            raise BadInput("a step needs `storage`; give it to Flow")
        length = reals(dt, "`dt`")
        if length.ndim > 0:
            raise BadInput("`dt` is one number")
        start = pressure.pressure if isinstance(pressure, FlowResult) else pressure
        return self._solve(
            sources,
            fixed,
            float(length),
            previous=self._study.medium.by_cell(start, "pressure", np.nan),
        )

    def update(self, field: AnyField) -> None:
        """Takes a new field of the same shape. The next solve reuses what it can of the set-up."""
        medium, shape = Medium(field, *self._meaning), self._study.medium.shape
        if medium.shape != shape:
            raise BadInput(f"the new `field` has the shape {medium.shape}, and the old one {shape}")
        self._set_medium(medium)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Flow cannot be copied or pickled; make another from the field")

    def close(self) -> None:
        """Releases the memory and the threads now, as leaving a `with` block does."""
        self._study.close()

    def __enter__(self) -> Flow:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def flow(
    field: AnyField,
    sources: ByCell | None = None,
    fixed: ByCell | None = None,
    faces: Mapping[str, float] | None = None,
    leak: tuple[ByCell, ByCell] | None = None,
    phases: Phases | None = None,
    spacing: Spacing = None,
    **options: Any,
) -> FlowResult:
    """The steady pressure, head, temperature or voltage in a field, with its flux and its budget.

    field    conductivities of the shape (nz, ny, nx) or (ny, nx), where 0 is closed; or a Field
    sources  the rate in each cell, positive inward
    fixed    the pressures of fixed cells, and NaN elsewhere
    faces    the pressures on faces of the box, such as {"x-": 10, "x+": 0}. The others are closed.
    leak     (conductance, level) adds conductance * (level - pressure) to each cell
    phases   as for `effective`
    spacing  the size of a cell, (dx, dy, dz). A plane field has dz = 1 unless that is given.
    options  those of Solver. `threads` defaults to all the cores.

    A value for each cell is an array of the field's shape, a dict from index to value, or one
    number for all open cells.
    """
    if "storage" in options:
        raise BadInput("`storage` is for steps in time; give it to Flow")
    with Flow(field, sources, fixed, faces, leak, phases, spacing, None, **options) as model:
        return model.solve()
