"""The library's statuses, as exceptions and a warning."""

from __future__ import annotations

import inspect
import warnings

import numpy as np
from numpy.typing import NDArray

from ._native import lib


class Remark(UserWarning):
    """The result is usable, but there is something to know about it."""


class Error(RuntimeError):
    """A failure, with the library's message. `status` is the library's name for it."""

    status = "unknown"

    #: The last iterate after NotConverged and Stopped.
    x: NDArray[np.float64] | None = None


class BadInput(Error, ValueError):
    """A shape, an index, a value or a name is not valid."""


class WrongOrder(Error):
    """The solver is closed, its last set-up failed, or its own callback has called it."""


class NotSymmetric(Error, ValueError):
    """The message names the worst entry."""


class NotPositiveDefinite(Error, np.linalg.LinAlgError):
    """The set-up or a solve met a direction without positive energy."""


class Inconsistent(Error, np.linalg.LinAlgError):
    """The matrix is singular, and no x meets b."""


class NotConverged(Error):
    """The iterations are spent, or have stopped gaining. `x` is the last iterate."""


class Stopped(Error):
    """The callback returned true. `x` is the last iterate."""


class TooLarge(Error, OverflowError, ValueError):
    """A count does not fit in 32 bits, or x does not fit in doubles."""


class NoMemory(Error, MemoryError):
    """The memory, `memory_limit` or `buffer_bytes` does not suffice."""


def status_name(status: int) -> str:
    return str(lib.emcs_status_name(status).decode())


_BY_STATUS: dict[int, type[Error]] = {
    -1: BadInput,
    -2: WrongOrder,
    -3: NotSymmetric,
    -4: NotPositiveDefinite,
    -5: Inconsistent,
    -6: NotConverged,
    -7: Stopped,
    -8: TooLarge,
    -9: NoMemory,
}
for _status, _kind in _BY_STATUS.items():
    _kind.status = status_name(_status)


def report(status: int, message: bytes, x: NDArray[np.float64] | None = None) -> None:
    """Raises a failure, and warns of a remark at the caller's own line."""
    text = message.decode(errors="replace")
    text = text.replace("call emcs_build_coarse first", "mend it with configure or update")
    if status < 0:
        error = _BY_STATUS.get(status, Error)(text)
        error.x = x if isinstance(error, (NotConverged, Stopped)) else None
        raise error
    if text:
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__package__") == __package__:
            level, frame = level + 1, frame.f_back
        warnings.warn(text, Remark, stacklevel=level)
