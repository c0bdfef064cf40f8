"""Fields: arrays of coefficients, and files with all that they say about their cells."""

from __future__ import annotations

import ctypes
import functools
import os
import re
import tempfile
import weakref
from typing import Any, Mapping, NoReturn, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _plot
from ._arrays import MOST_INDEX, Reals, reals
from ._errors import BadInput, report
from ._native import Arrays, Meaning, Notes, lib

Phases = Mapping[Union[float, "tuple[float, float]"], float]
Spacing = Union[float, Sequence[float], None]


def report_notes(notes: Notes, ndim: int) -> None:
    """Raises or warns, with each cell's index beside its place, and clears the notes."""

    def with_index(place: re.Match[bytes]) -> bytes:
        return b"%s, index (%s)" % (place[0], b", ".join(place.groups()[:ndim][::-1]))

    status, text = notes.status, re.sub(rb"x = (\d+), y = (\d+), z = (\d+)", with_index, notes.text)
    notes.status, notes.text = 0, b""
    report(status, re.sub(rb"--(shape|spacing|phases)", rb"`\1`", text))


def _release(pointer: int, borrowed: object) -> None:
    """Holds what is borrowed for as long as C reads it."""
    lib.python_medium_free(pointer)


class Field:
    """A field from `read_field` or `upscale`. It stands for an array in `effective`, `flow` and the
    rest, and brings along its spacing, its closed cells, and a deck's geometry and connections.

    values, values_y, values_z  read-only arrays along x, y and z; masked if some cells are closed
    shape        (nz, ny, nx), or for one layer (ny, nx)
    spacing      the mean size of a cell, (dx, dy, dz)
    porosity     of a deck or an upscaled field, and otherwise None
    not_applied  a deck's keywords that would change the flow
    """

    def __init__(self, pointer: int, ndim: int | None = None) -> None:
        self._pointer, self._arrays = pointer, Arrays()
        weakref.finalize(self, _release, pointer, None).atexit = False
        lib.python_medium_arrays(pointer, ctypes.byref(self._arrays))
        size = tuple(self._arrays.size)
        self.shape: tuple[int, ...] = size[: ndim or (2 if size[2] == 1 else 3)][::-1]
        self.spacing: tuple[float, ...] = tuple(self._arrays.spacing)
        self.not_applied: tuple[str, ...] = tuple(self._arrays.not_applied.decode().split())

    def _copy(self, address: int, kind: str) -> NDArray[Any]:
        count = int(np.prod(self.shape, dtype=np.int64))
        memory = (ctypes.c_char * (count * np.dtype(kind).itemsize)).from_address(address)
        array: NDArray[Any] = np.frombuffer(bytes(memory), kind).reshape(self.shape)
        return array

    def _along(self, axis: int) -> NDArray[Any]:
        arrays = self._arrays
        axis = axis if arrays.samples[axis] else 0
        values = self._copy(arrays.samples[axis], f"{chr(arrays.kinds[axis])}{arrays.bytes[axis]}")
        closed = np.isnan(values) | (bool(arrays.mask) and self._copy(arrays.mask, "u1") == 0)
        if closed.any():
            values = np.ma.array(values, mask=closed, fill_value=0)  # type: ignore[no-untyped-call]
        return values

    @functools.cached_property
    def values(self) -> NDArray[Any]:
        return self._along(0)

    @functools.cached_property
    def values_y(self) -> NDArray[Any]:
        return self._along(1)

    @functools.cached_property
    def values_z(self) -> NDArray[Any]:
        return self._along(2)

    @functools.cached_property
    def porosity(self) -> Reals | None:
        return self._copy(self._arrays.porosity, "f8") if self._arrays.porosity else None

    def __array__(self, dtype: DTypeLike = None, copy: object = None) -> NDArray[Any]:
        """The values along x, with 0 in the closed cells."""
        return np.array(np.ma.filled(self.values, 0), dtype)  # type: ignore[no-untyped-call]

    def __repr__(self) -> str:
        return f"Field(shape={self.shape}, spacing=({', '.join(f'{d:g}' for d in self.spacing)}))"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Field cannot be copied or pickled; take its values, or read it again")

    def plot(self, ax: Any = None, layer: int | None = None) -> Any:
        """Draws the values with Matplotlib, and returns the axes. In 3D, the middle layer."""
        return _plot.draw(self.values, "field", ax, layer, decades=20)


class Coarse(Field):
    """The result of `upscale`."""

    def write(self, path: str | os.PathLike[str]) -> None:
        """As the GRID section of a deck. An earlier file stays unless all is written."""
        target = os.path.realpath(path)
        with tempfile.TemporaryDirectory(dir=os.path.dirname(target)) as folder:
            draft = os.path.join(folder, "deck")
            error = lib.python_medium_write(self._pointer, os.fsencode(draft))
            if error:
                raise OSError(error, os.strerror(error), target)
            os.replace(draft, target)


AnyField = Union[ArrayLike, Field]


def cell_counts(counts: Sequence[int], what: str) -> NDArray[np.int32]:
    """Three of them, from two or three."""
    array = np.asarray(counts)
    if array.shape not in ((2,), (3,)) or array.dtype.kind not in "iu" or array.min() < 1:
        raise BadInput(f"{what} is two or three whole numbers from 1, not {counts!r}")
    return np.array([*array.clip(max=MOST_INDEX), 1][:3], np.int32)


def _cell_sizes(spacing: Spacing, ndim: int) -> Reals:
    """A plane field has the thickness 1, unless that is given."""
    given = reals(1 if spacing is None else spacing, "spacing")
    if (
        given.ndim > 1
        or given.size not in (1, ndim, 3)
        or not np.all((given > 0) & (given < np.inf))
    ):
        raise BadInput("spacing is (dx, dy, dz), or one number for cubes, and is positive")
    return np.resize(given, 3) if 3 in (ndim, given.size) else np.array([*np.resize(given, 2), 1.0])


def read_field(
    path: str | os.PathLike[str],
    shape: Sequence[int] | None = None,
    dtype: DTypeLike = None,
    spacing: Spacing = None,
) -> Field:
    """Reads a file, or a folder of TIFF slices, in any format that emcs-solve --field takes.

    shape    (nz, ny, nx) or (ny, nx), of a file that has just the values
    dtype    of a raw volume, which also needs its shape
    spacing  (dx, dy, dz), in place of the file's
    """
    name = os.fsencode(path)
    if b"\0" in name:
        raise BadInput("a path has no zero byte")
    size = None if shape is None else cell_counts(np.flip(shape).tolist(), "shape")
    count = 0 if spacing is None else np.size(spacing)
    sizes = None if spacing is None else _cell_sizes(spacing, 2 if count == 2 else 3)
    kind = None if dtype is None else np.dtype(dtype).str
    raw = None if kind is None else (kind[1:] + kind[0]).encode()
    notes = Notes()
    pointer = lib.python_medium_read(
        name, address(size), address(sizes), count == 1, raw, ctypes.byref(notes)
    )
    field = Field(pointer) if pointer else None
    report_notes(notes, 3)
    assert field is not None
    return field


def address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else int(array.ctypes.data)


def _samples(field: ArrayLike, what: str) -> NDArray[Any]:
    """A copy in the array's own type, since the pressure and the flux are made later."""
    array = np.asarray(field)
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        raise BadInput(f"{what} must hold booleans, integers or floats, not {array.dtype}")
    if array.ndim not in (2, 3) or array.size == 0 or max(array.shape) > MOST_INDEX:
        raise BadInput(
            f"{what} has the shape {array.shape}, where (nz, ny, nx) or (ny, nx) is needed"
        )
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


class Medium:
    """A field with its phases and its spacing, as C takes it. It never changes.

    `others` are the field along y and z, or None. `rules` are further members of Meaning.
    """

    def __init__(
        self,
        field: AnyField,
        phases: Phases | None = None,
        spacing: Spacing = None,
        others: Sequence[ArrayLike | None] = (None, None),
        **rules: bool,
    ) -> None:
        table = _phase_table(phases)
        meaning = Meaning(phases=table.ctypes.data, phase_count=len(table), **rules)
        arrays = Arrays()
        borrowed: list[object] = [table]
        if not isinstance(field, Field):
            self.shape = self._take(field, others, arrays, borrowed)
            meaning.is_image &= np.asarray(field).dtype.kind in "iu"
        elif any(other is not None for other in others):
            raise BadInput("field_y and field_z go with an array; give the field's `values`")
        else:
            self.shape = field.shape
            meaning.is_image &= field._arrays.kinds[:1] != b"f"
            borrowed.append(field)
        source = field._pointer if isinstance(field, Field) else None
        if source is None or spacing is not None:
            arrays.spacing = tuple(_cell_sizes(spacing, len(self.shape)))
        notes = Notes()
        self.pointer = lib.python_medium_create(
            source, *map(ctypes.byref, (arrays, meaning, notes))
        )
        weakref.finalize(self, _release, self.pointer, borrowed).atexit = False
        report_notes(notes, len(self.shape))

    @staticmethod
    def _take(
        field: ArrayLike, others: Sequence[ArrayLike | None], arrays: Arrays, borrowed: list[object]
    ) -> tuple[int, ...]:
        first = _samples(field, "the field")
        given = [first, *(None if f is None else _samples(f, "field_y or field_z") for f in others)]
        samples = [first if other is None else other for other in given]
        if any(other.shape != first.shape for other in samples):
            raise BadInput(f"field_y and field_z must have the field's shape, {first.shape}")
        masks = [getattr(f, "mask") for f in (field, *others) if isinstance(f, np.ma.MaskedArray)]
        closed = functools.reduce(np.logical_or, masks, False)
        mask = np.ascontiguousarray(~closed, np.uint8) if np.any(closed) else None
        arrays.size = (*first.shape[::-1], 1)[:3]
        arrays.samples = tuple(map(address, given))
        arrays.kinds = "".join(s.dtype.kind for s in samples).encode()
        arrays.bytes = tuple(s.itemsize for s in samples)
        arrays.mask = address(mask)
        borrowed += [samples, mask]
        return first.shape

    def cell(self, index: Any, what: str) -> int:
        """The number of the cell with that index. Negative ones count from the end."""
        place = np.asarray(index)
        if place.shape != (len(self.shape),) or place.dtype.kind not in "iu":
            raise BadInput(
                f"`{what}` has the index {index!r}, but needs {len(self.shape)} whole numbers"
            )
        if not np.all((place < self.shape) & (place.astype(np.int64) + self.shape >= 0)):
            raise BadInput(
                f"`{what}` has the index {tuple(place.tolist())}, "
                f"outside the field's shape {self.shape}"
            )
        return int(np.ravel_multi_index(tuple(place), self.shape, "wrap"))

    @functools.cached_property
    def is_open(self) -> NDArray[np.bool_]:
        cells, notes = np.zeros(self.shape, np.bool_), Notes()
        lib.python_open_cells(self.pointer, address(cells), ctypes.byref(notes))
        report_notes(notes, len(self.shape))
        return cells

    def check_open(self, given: Any, what: str) -> None:
        """The cells that a dict names must be open."""
        for index in given if isinstance(given, Mapping) else ():
            cell = self.cell(index, what)
            if not self.is_open.flat[cell]:
                place = tuple(map(int, np.unravel_index(cell, self.shape)))
                raise BadInput(f"`{what}` has a value at the index {place}, which is closed")

    def by_cell(self, given: Any, what: str, nothing: float) -> Reals:
        """A new array, from an array, a number or a dict by index. `nothing` fills the gaps."""
        if isinstance(given, Mapping):
            values = np.full(self.shape, nothing, np.float64)
            cells = [self.cell(index, what) for index in given]
            numbers = reals(list(given.values()), f"`{what}`")
            if len(set(cells)) < len(cells) or numbers.ndim != 1:
                raise BadInput(f"`{what}` must give each of its cells one number")
            values.flat[cells] = numbers
            return values
        given = given.values if isinstance(given, Field) else given
        array = np.asarray(given)
        if array.dtype.kind not in "biuf":
            raise BadInput(f"`{what}` must hold real numbers, not {array.dtype}")
        if array.shape not in ((), self.shape):
            raise BadInput(f"`{what}` has the shape {array.shape}, and the field {self.shape}")
        values = np.array(np.broadcast_to(array, self.shape), np.float64, order="C")
        if isinstance(given, np.ma.MaskedArray):
            np.copyto(values, nothing, where=given.mask)
        return values
