"""A piece of work on a field, by the code of emcs-solve --field."""

from __future__ import annotations

import ctypes
import os
import weakref
from typing import Any, Mapping

from . import _native
from ._errors import WrongOrder, status_name
from ._field import Medium, report_notes
from ._handle import Handle, Option, Watcher
from ._native import READING_NAMES, VERSION, lib, typed_reading


def _cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(count or 1, 1024)


def _release(work: _native.Study, borrowed: object) -> None:
    """Holds what is borrowed for as long as C reads it."""
    lib.python_study_free(ctypes.byref(work))


class Study:
    def __init__(self, medium: Medium, options: Mapping[str, Option | None]) -> None:
        self.medium, self.handle = medium, Handle()
        self.handle.set_options({"threads": _cores(), **options})
        self.work = _native.Study(
            options=self.handle.pointer,
            numbers=(ctypes.c_double * len(READING_NAMES))(),
            choices=(ctypes.c_char_p * len(READING_NAMES))(),
        )
        self._destroy = weakref.finalize(self, _release, self.work, self.handle)
        self._destroy.atexit = False

    def close(self) -> None:
        with self.handle.lock:
            self._destroy()

    def call(self, name: str, *arguments: object) -> Any:
        """Calls python_`name`. `finish` follows, with the lock still held."""
        if not self._destroy.alive or self.handle.closed:
            raise WrongOrder("it is closed, or the garbage collector has already released it")
        self.work.notes.status, self.work.notes.text = 0, b""
        watcher = Watcher(self.work.watch, None)
        result = getattr(lib, "python_" + name)(ctypes.byref(self.work), *arguments)
        watcher.finish()
        return result

    def finish(self) -> dict[str, Any]:
        """Raises or warns, and gives the attributes that every result has."""
        work = self.work
        results: dict[str, Any] = {
            name: choice.decode() if choice else typed_reading(name, number)
            for name, number, choice in zip(READING_NAMES, work.numbers, work.choices)
        }
        results.update(unknowns=work.effective.unknowns, nonzeros=work.effective.nonzeros)
        results.update(status=status_name(work.notes.status), message=work.notes.text.decode())
        results.update(cells=(*self.medium.shape[::-1], 1)[:3], version=VERSION)
        report_notes(work.notes, len(self.medium.shape))
        return results
