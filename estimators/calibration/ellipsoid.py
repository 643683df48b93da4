"""The ellipsoid on which a sensor's readings of a constant field lie, in two or three dimensions."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from estimators.state import Array


def _products(points: Array, cross_axis: bool) -> list[Array]:
    pairs = combinations(points.T, 2) if cross_axis else ()
    return [*points.T**2, *(math.sqrt(2) * a * b for a, b in pairs)]


@dataclass(frozen=True)
class Ellipsoid:
    """An ellipsoid, as its centre and the matrix that makes it a unit sphere."""

    centre: Array
    matrix: Array  # symmetric; matrix · (point − centre) has length 1

    def directions(self, points: Array) -> Array:
        directions: Array = (points - self.centre) @ self.matrix
        return directions

    @property
    def radii(self) -> Array:
        return np.asarray(1 / np.linalg.eigvalsh(self.matrix), float)

    def dilution(self, points: Array, cross_axis: bool) -> float:
        """How many times an error in a point is magnified in the least certain term of the fit."""
        directions = self.directions(points)
        jacobian = np.column_stack((directions, *_products(directions, cross_axis)))
        return 1 / max(float(np.linalg.svd(jacobian, compute_uv=False).min()), 1e-12)


def fit_ellipsoid(points: Array) -> Ellipsoid | None:
    """Least squares on the quadric's equation, its trace held fixed. None if that is no ellipsoid."""
    size = points.shape[1]
    mean, spread = points.mean(axis=0), float(points.std(axis=0).max())
    if not spread > 0:
        return None
    scaled = (points - mean) / spread
    products = _products(scaled, cross_axis=True)
    shapes = [square - products[0] for square in products[1:size]] + products[size:]
    design = np.column_stack((*shapes, scaled, np.ones(len(points))))
    terms, _, rank, _ = np.linalg.lstsq(design, -(scaled**2).sum(axis=1))
    form = np.diag(1 + np.concatenate(([-terms[: size - 1].sum()], terms[: size - 1])))
    for (i, j), term in zip(combinations(range(size), 2), terms[size - 1 : len(shapes)], strict=True):
        form[i, j] = form[j, i] = term / math.sqrt(2)
    values, vectors = np.linalg.eigh(form)
    if rank < len(terms) or values.min() <= 1e-9:
        return None
    centre = np.linalg.solve(form, -terms[len(shapes) : -1] / 2)
    level = centre @ form @ centre - terms[-1]
    return Ellipsoid(mean + spread * centre, (vectors * np.sqrt(values / level)) @ vectors.T / spread)
