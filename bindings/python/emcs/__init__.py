"""Sparse symmetric positive definite systems from diffusion through very uneven media.

solve        one system, in one call
Solver       one set-up for many solves, new values, or a preconditioner for SciPy
RowBlocks    a matrix in blocks of rows, for either of those
flow, Flow   the pressure in a field with wells and boundaries, steady or in steps of time
resistances  between the points of a landscape, and the current that they drive
effective    the effective conductivity and the tortuosity of an image or a field
upscale      a coarse field of effective blocks
read_field   an image, a map or a reservoir deck
gallery      model problems
"""

from . import gallery
from ._effective import Effective, effective, upscale
from ._errors import (
    BadInput,
    Error,
    Inconsistent,
    NoMemory,
    NotConverged,
    NotPositiveDefinite,
    NotSymmetric,
    Remark,
    Stopped,
    TooLarge,
    WrongOrder,
)
from ._field import Field, read_field
from ._flow import Flow, FlowResult, flow
from ._native import OPTION_NAMES, READING_NAMES, VERSION, choices, describe
from ._resistances import Resistances, resistances
from ._solver import RowBlocks, Solver, solve

__version__ = VERSION
__all__ = [
    "BadInput",
    "Effective",
    "Error",
    "Field",
    "Flow",
    "FlowResult",
    "Inconsistent",
    "NoMemory",
    "NotConverged",
    "NotPositiveDefinite",
    "NotSymmetric",
    "OPTION_NAMES",
    "READING_NAMES",
    "Remark",
    "Resistances",
    "RowBlocks",
    "Solver",
    "Stopped",
    "TooLarge",
    "WrongOrder",
    "choices",
    "describe",
    "effective",
    "flow",
    "gallery",
    "read_field",
    "resistances",
    "solve",
    "upscale",
]
