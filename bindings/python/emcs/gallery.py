"""Model problems. A shape is (ny, nx) or (nz, ny, nx). A matrix numbers cells as ravel does.

Fields:    gaussian, lognormal, clipped, rock
Matrices:  diffusion, poisson, elasticity
Supports:  box_supports
"""

from __future__ import annotations

import functools
import itertools
from typing import Sequence

import numpy as np
import scipy.ndimage
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from ._arrays import Matrix, Reals, reals, released
from ._errors import BadInput

Shape = Sequence[int]


def gaussian(shape: Shape, length: float = 4, seed: int = 0) -> Reals:
    """A periodic random field with mean 0, variance 1 and features `length` cells wide."""
    # RandomState gives the same numbers in every version of NumPy.
    noise = np.random.RandomState(seed).standard_normal(tuple(shape))
    smooth: Reals = scipy.ndimage.gaussian_filter(noise, length / 2, mode="wrap")
    return (smooth - float(smooth.mean())) / (float(smooth.std()) or 1)


def lognormal(shape: Shape, variance: float = 8, length: float = 4, seed: int = 0) -> Reals:
    """Coefficients whose logarithm is a Gaussian field of that variance, as in an aquifer."""
    return np.exp(variance**0.5 * gaussian(shape, length, seed), dtype=np.float64)  # type: ignore


def clipped(
    shape: Shape, contrast: float = 1e6, fraction: float = 0.3, length: float = 4, seed: int = 0
) -> Reals:
    """Islands and channels of the coefficient `contrast` that fill `fraction` of a medium of 1."""
    field = gaussian(shape, length, seed)
    return np.where(field > np.quantile(field, 1 - fraction), float(contrast), 1.0)


def rock(
    shape: Shape, porosity: float = 0.3, length: float = 5, seed: int = 0
) -> NDArray[np.uint8]:
    """A segmented image, with 0 in the pores and 255 in the grains."""
    return np.where(clipped(shape, 0, porosity, length, seed) == 0, np.uint8(0), np.uint8(255))


def diffusion(coefficient: ArrayLike, fixed: str = "xyz") -> Matrix:
    """-div(k grad u) by two-point fluxes on cells of size 1, with harmonic means.

    u is 0 on the faces across the axes that `fixed` names, and nothing flows through the others.
    """
    k = reals(coefficient, "the coefficient")
    if not 1 <= k.ndim <= 3 or not np.all(k > 0) or set(fixed) - set("xyz"):
        raise BadInput("diffusion needs 1 to 3 axes of positive coefficients, and `fixed` from xyz")
    cells = np.arange(k.size, dtype=np.min_scalar_type(-k.size)).reshape(k.shape)
    diagonal = np.zeros(k.shape)
    upper = scipy.sparse.csr_array((k.size, k.size))
    for axis, name in zip(reversed(range(k.ndim)), "xyz"):
        along, total = np.moveaxis(k, axis, 0), np.moveaxis(diagonal, axis, 0)
        number = np.moveaxis(cells, axis, 0)
        conductance = 2 / (1 / along[:-1] + 1 / along[1:])
        total[:-1] += conductance
        total[1:] += conductance
        for face in (0, -1) if name in fixed else ():
            total[face] += 2 * along[face]
        places = number[:-1].ravel(), number[1:].ravel()
        upper += scipy.sparse.csr_array((-conductance.ravel(), places), upper.shape)
    middle = scipy.sparse.csr_array((diagonal.ravel(), (cells.ravel(), cells.ravel())))
    return released((upper + upper.T + middle).tocsr())


def poisson(shape: Shape) -> Matrix:
    """diffusion with the coefficient 1."""
    return diffusion(np.ones(shape))


def _element_stiffness(dimension: int, poisson_ratio: float) -> Reals:
    """Of a unit square or cube with Young's modulus 1. Corners come with x fastest."""
    mu = 1 / (2 + 2 * poisson_ratio)
    lam = 2 * mu * poisson_ratio / (1 - 2 * poisson_ratio)
    # The integrals over (0, 1) of two hat functions, of which the first or the second is derived.
    along = np.array([[[2, 1, 1, 2], [-3, 3, -3, 3]], [[-3, -3, 3, 3], [6, -6, -6, 6]]]) / 6
    axes = range(dimension)

    def product(c: int, e: int) -> Reals:
        factors = [along[int(d == c), int(d == e)].reshape(2, 2) for d in reversed(axes)]
        return np.array(functools.reduce(np.kron, factors))

    g = np.array(
        [[product(c, e) for e in axes] for c in axes]
    )  # of d_c N_a d_e N_b, as [c, e, a, b]
    k = lam * g + mu * g.swapaxes(0, 1) + mu * np.multiply.outer(np.eye(dimension), g.trace())
    return np.array(k.transpose(2, 0, 3, 1).reshape(dimension << dimension, -1))


def elasticity(modulus: ArrayLike, poisson_ratio: float = 0.3) -> tuple[Matrix, Reals]:
    """A body of unit squares or cubes with these Young's moduli, clamped at x = 0.

    Returns the stiffness matrix, with the displacements of each free node one after another, and
    the coordinates (x, y, z) of those nodes.
    """
    moduli = reals(modulus, "the modulus")
    dimension = moduli.ndim
    if dimension not in (2, 3) or not np.all(moduli > 0) or not -1 < poisson_ratio < 0.5:
        raise BadInput("elasticity needs 2 or 3 axes of positive moduli, and a ratio below 0.5")
    shape = [cells + 1 for cells in moduli.shape]
    points = np.indices(shape).reshape(dimension, -1)[::-1].T
    nodes = np.arange(len(points)).reshape(shape)
    corners = itertools.product([slice(None, -1), slice(1, None)], repeat=dimension)
    corner_nodes = np.stack([nodes[corner].ravel() for corner in corners], axis=1)
    rows = (dimension * corner_nodes[..., None] + np.arange(dimension)).reshape(moduli.size, -1, 1)
    values = moduli.reshape(-1, 1, 1) * _element_stiffness(dimension, poisson_ratio)
    places = [array.ravel() for array in np.broadcast_arrays(rows, rows.swapaxes(1, 2))]
    whole = scipy.sparse.csr_array((values.ravel(), places))
    free = points[:, 0] > 0
    kept = np.flatnonzero(np.repeat(free, dimension))
    return released(whole[kept][:, kept]), points[free].astype(np.float64)


def box_supports(shape: Shape, width: int) -> list[NDArray[np.intp]]:
    """A support around every `width`-th cell along each axis, up to just short of the next ones."""
    cells = np.arange(np.prod(shape)).reshape(shape)
    spans = [
        [
            slice(max(middle - width + 1, 0), middle + width)
            for middle in range(0, n + width - 1, width)
        ]
        for n in shape
    ]
    return [cells[box].ravel() for box in itertools.product(*spans)]
