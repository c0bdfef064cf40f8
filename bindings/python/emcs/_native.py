"""The C library through ctypes, which releases the GIL for each call."""

from __future__ import annotations

import ctypes
import itertools
import os
from ctypes import c_bool, c_char, c_char_p, c_double, c_int32, c_int64, c_size_t, c_void_p
from typing import Any, Callable

lib = ctypes.CDLL(
    os.path.join(os.path.dirname(__file__), "libemcs.dll" if os.name == "nt" else "libemcs.so")
)

_TYPES: dict[str, Any] = dict(p=c_void_p, i=c_int32, d=c_double, s=c_char_p, z=c_size_t, v=None)

# The result, and then the arguments.
SIGNATURES = {
    "emcs_create": "ipp",
    "emcs_destroy": "vp",
    "emcs_buffer_allocator": "ippz",
    "emcs_set_number": "ipsd",
    "emcs_set_choice": "ipss",
    "emcs_get_number": "ipsp",
    "emcs_get_choice": "ipsp",
    "emcs_option_name": "si",
    "emcs_reading_name": "si",
    "emcs_choice_name": "ssi",
    "emcs_describe": "ss",
    "emcs_set_matrix": "ipippp",
    "emcs_set_rows": "ipiiiippp",
    "emcs_set_values": "ipp",
    "emcs_set_dirichlet": "ipip",
    "emcs_set_supports": "ipipp",
    "emcs_set_subdomains": "ipipp",
    "emcs_set_basis": "ipippp",
    "emcs_set_near_null": "ipip",
    "emcs_set_coordinates": "ipip",
    "emcs_build_coarse": "ip",
    "emcs_get_basis": "ipippp",
    "emcs_apply": "ippp",
    "emcs_solve": "ippp",
    "emcs_solve_many": "ipipp",
    "emcs_set_monitor": "ippp",
    "emcs_message": "sp",
    "emcs_summary": "sp",
    "emcs_status_name": "si",
    "emcs_version": "s",
    "python_medium_create": "ppppp",
    "python_medium_read": "psppisp",
    "python_medium_free": "vp",
    "python_medium_arrays": "vpp",
    "python_medium_write": "ips",
    "python_study_free": "vp",
    "python_effective": "vppii",
    "python_effective_cells": "vpipp",
    "python_flow_set_medium": "vpp",
    "python_open_cells": "vppp",
    "python_flow_solve": "vpppp",
    "python_flow_flux": "vppppp",
    "python_resistances": "vppppp",
    "python_upscale": "ppppi",
    "python_struct_bytes": "z",
}
for _name, _signature in SIGNATURES.items():
    getattr(lib, _name).restype = _TYPES[_signature[0]]
    getattr(lib, _name).argtypes = [_TYPES[letter] for letter in _signature[1:]]

Look = ctypes.CFUNCTYPE(None, c_int32)


class Watch(ctypes.Structure):
    _fields_ = [
        ("look", Look),
        ("interval", c_double),
        ("last", c_double),
        ("residual", c_double),
        ("go_on", c_int32),
    ]


class Notes(ctypes.Structure):
    _fields_ = [("status", c_int32), ("text", c_char * 4096)]


class Figures(ctypes.Structure):
    _fields_ = [
        ("tensor", c_double * 9),
        ("conducting_fraction", c_double),
        ("connected_fraction", c_double * 3),
        ("formation_factor", c_double * 3),
        ("tortuosity", c_double * 3),
        ("conductance", c_double * 3),
        ("unknowns", c_int32),
        ("nonzeros", c_int32),
        ("corrections", c_int32),
        ("correction_iterations", c_int32),
    ]


class Arrays(ctypes.Structure):
    _fields_ = [
        ("size", c_int32 * 3),
        ("spacing", c_double * 3),
        ("samples", c_void_p * 3),
        ("kinds", c_char * 4),
        ("bytes", c_int32 * 3),
        ("mask", c_void_p),
        ("widths", c_void_p * 3),
        ("porosity", c_void_p),
        ("not_applied", c_char_p),
    ]


class Meaning(ctypes.Structure):
    _fields_ = [
        ("phases", c_void_p),
        ("phase_count", c_int32),
        ("is_image", c_int32),
        ("are_resistances", c_int32),
        ("has_diagonals", c_int32),
        ("mean_is_arithmetic", c_int32),
    ]


class Forcing(ctypes.Structure):
    _fields_ = [
        ("sources", c_void_p),
        ("fixed", c_void_p),
        ("leak", c_void_p),
        ("level", c_void_p),
        ("storage", c_void_p),
        ("previous", c_void_p),
        ("dt", c_double),
        ("faces", c_double * 6),
    ]


class Budget(ctypes.Structure):
    _fields_ = [("inflow", c_double * 5), ("outflow", c_double * 5), ("through_face", c_double * 6)]


class Points(ctypes.Structure):
    _fields_ = [
        ("count", c_int32),
        ("labels", c_void_p),
        ("members", c_int64),
        ("cell", c_void_p),
        ("point", c_void_p),
        ("are_regions", c_bool),
    ]


class Study(ctypes.Structure):
    _fields_ = [
        ("options", c_void_p),
        ("watch", Watch),
        ("notes", Notes),
        ("effective", Figures),
        ("numbers", ctypes.POINTER(c_double)),
        ("choices", ctypes.POINTER(c_char_p)),
        ("work", c_void_p),
    ]


_SHARED = Study, Arrays, Meaning, Forcing, Budget, Points
if sum(map(ctypes.sizeof, _SHARED)) != lib.python_struct_bytes():
    raise ImportError("emcs's C library does not belong to this package; install it again")


def _listed(name_at: Callable[[int], Any]) -> tuple[str, ...]:
    names = itertools.takewhile(bool, map(name_at, itertools.count()))
    return tuple(name.decode() for name in names if name)


VERSION: str = lib.emcs_version().decode()
OPTION_NAMES = _listed(lib.emcs_option_name)
READING_NAMES = _listed(lib.emcs_reading_name)


def choices(name: str) -> tuple[str, ...]:
    """The values that an option or a reading can have, the default first. A number has none."""
    return _listed(lambda index: lib.emcs_choice_name(name.encode(), index))


def describe(name: str) -> str:
    """One line about an option or a reading."""
    text: bytes | None = lib.emcs_describe(name.encode())
    if text is None:
        raise KeyError(name)
    return text.decode()


# Of the readings. The others count something.
_REAL = {"residual", "error_estimate", "condition", "complexity", "energy"}


def typed_reading(name: str, value: float) -> float:
    return value if name in _REAL else int(value)
