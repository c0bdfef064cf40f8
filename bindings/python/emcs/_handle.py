"""A handle of the library that no use from Python can crash: not after it is closed, nor from two
threads or its own callback, nor across a fork."""

from __future__ import annotations

import ctypes
import os
import threading
import weakref
from typing import Callable, Generator, Mapping, Union

import numpy as np

from ._arrays import Reals
from ._errors import BadInput, NoMemory, WrongOrder, report
from ._native import READING_NAMES, Look, Watch, choices, lib, typed_reading

Option = Union[str, float]
Callback = Callable[[int, float], object]

SCIPY_NAMES = {"rtol": "tol", "atol": "absolute_tol", "maxiter": "max_iterations"}

#: Without a callback, a solve takes the GIL so often to look for Ctrl-C.
SECONDS_BETWEEN_LOOKS = 0.05


class Watcher:
    """Runs the callback and Python's signal handlers during a solve, and keeps what they raise.

    A signal's exception comes as Python is entered, which is before any `try` of a function. A
    generator resumes within its `try`.
    """

    def __init__(self, watch: Watch, callback: Callback | None) -> None:
        self._raised: list[BaseException] = []
        self._looks = self._look(watch, callback, self._raised)
        next(self._looks)
        self._entry = watch.look = Look(self._looks.send)
        watch.interval = SECONDS_BETWEEN_LOOKS if callback is None else 0

    @staticmethod
    def _look(
        watch: Watch, callback: Callback | None, raised: list[BaseException]
    ) -> Generator[None, int, None]:
        try:
            while True:
                iteration = yield
                watch.go_on = callback is None or not callback(iteration, watch.residual)
        except GeneratorExit:
            return
        except BaseException as error:
            raised.append(error)
        while True:
            yield

    def finish(self) -> None:
        self._looks.close()
        if self._raised:
            raise self._raised.pop()


def _destroy(pointer: ctypes.c_void_p, buffer: object) -> None:
    """Holds the buffer until the handle in it is gone."""
    lib.emcs_destroy(pointer)


class Handle:
    def __init__(self, buffer_bytes: int | None = None) -> None:
        self.lock = threading.RLock()
        self.pointer = ctypes.c_void_p()
        self._busy = False
        allocator = buffer = None
        if buffer_bytes is not None:
            buffer, allocator = np.empty(buffer_bytes, np.uint8), (ctypes.c_void_p * 3)()
            if lib.emcs_buffer_allocator(allocator, buffer.ctypes.data, buffer.size) < 0:
                raise NoMemory(f"a buffer of {buffer_bytes} bytes holds no solver")
        if lib.emcs_create(ctypes.byref(self.pointer), allocator) < 0:
            raise NoMemory(lib.emcs_message(None).decode())
        self._destroy = weakref.finalize(self, _destroy, self.pointer, buffer)
        self._destroy.atexit = False  # a daemon thread may be solving then
        _HANDLES.add(self)

    @property
    def closed(self) -> bool:
        return not self._destroy.alive

    def _check(self, changes: bool) -> None:
        if self.closed:
            raise WrongOrder("the solver is closed")
        if changes and self._busy:
            raise WrongOrder("a callback may only get readings; make this call after the solve")

    def close(self) -> None:
        with self.lock:
            if not self.closed:
                self._check(changes=True)
                self._destroy()

    def after_fork(self) -> None:
        """A call on another thread never ends in the child, and leaves its handle half changed."""
        if self.lock.acquire(blocking=False):
            self.lock.release()
        else:
            self.lock = threading.RLock()
            self._destroy.detach()

    def call(self, name: str, *arguments: object) -> None:
        """Calls emcs_`name`. An array stands for its address."""
        with self.lock:
            self._check(changes=True)
            plain = [a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments]
            status = getattr(lib, "emcs_" + name)(self.pointer, *plain)
            report(status, lib.emcs_message(self.pointer))

    def solve(self, b: Reals, x: Reals, callback: Callback | None) -> None:
        watch = Watch()
        watcher = Watcher(watch, callback)
        count = b.size // len(b)
        with self.lock:
            self.call("set_monitor", lib.python_monitor, ctypes.byref(watch))
            try:
                self._busy = True
                status = lib.emcs_solve_many(self.pointer, count, b.ctypes.data, x.ctypes.data)
            finally:
                self._busy = False
            message = lib.emcs_message(self.pointer)
            if self._only_the_residual_is_short(message):
                message = b""
        watcher.finish()
        report(status, message, x)

    def _only_the_residual_is_short(self, message: bytes) -> bool:
        """Whether x meets `tol`, and the message has no other remark."""
        return (
            message.startswith(b"rounding limits the residual")
            and b";" not in message
            and float(self.get("error_estimate")) <= float(self.get("tol"))
        )

    def set_options(self, options: Mapping[str, Option | None]) -> None:
        for name, value in options.items():
            own = SCIPY_NAMES.get(name, name)
            if own != name and own in options:
                raise BadInput(f"give either {name} or {own}, not both")
            if "\0" in own + str(value):
                raise BadInput(f"the option {name!r} cannot be {value!r}")
            if isinstance(value, str):
                self.call("set_choice", own.encode(), value.encode())
            elif value is not None:
                self.call("set_number", own.encode(), float(value))

    def get(self, name: str) -> Option:
        number, choice = ctypes.c_double(), ctypes.c_char_p()
        get, result = (
            (lib.emcs_get_choice, choice) if choices(name) else (lib.emcs_get_number, number)
        )
        with self.lock:
            self._check(changes=False)
            if get(self.pointer, name.encode(), ctypes.byref(result)) < 0:
                raise BadInput(lib.emcs_message(self.pointer).decode())
        if choice.value is not None:
            return choice.value.decode()
        return typed_reading(name, number.value) if name in READING_NAMES else number.value

    def summary(self) -> str:
        with self.lock:
            self._check(changes=False)
            return str(lib.emcs_summary(self.pointer).decode())


_HANDLES: weakref.WeakSet[Handle] = weakref.WeakSet()


def _after_fork() -> None:
    for handle in list(_HANDLES):
        handle.after_fork()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
