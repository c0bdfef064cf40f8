"""Sparse symmetric positive definite systems from diffusion through very uneven media.

solve       one system, in one call
Solver      one set-up for many solves, new values, or a preconditioner for SciPy
RowBlocks   a matrix in blocks of rows, for either of those
effective   the effective conductivity and the tortuosity of an image or a field
gallery     model problems
"""

from . import gallery
from ._effective import Effective, effective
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
from ._native import OPTION_NAMES, READING_NAMES, VERSION, choices, describe
from ._solver import RowBlocks, Solver, solve

__version__ = VERSION
__all__ = [
    "BadInput",
    "Effective",
    "Error",
    "Inconsistent",
    "NoMemory",
    "NotConverged",
    "NotPositiveDefinite",
    "NotSymmetric",
    "OPTION_NAMES",
    "READING_NAMES",
    "Remark",
    "RowBlocks",
    "Solver",
    "Stopped",
    "TooLarge",
    "WrongOrder",
    "choices",
    "describe",
    "effective",
    "gallery",
    "solve",
]
