"""Cuts quadrilaterals and other polygons into triangles."""

import numpy as np

from mgdd.arrays import Floats, Indices

MOST_CORNERS = 16


def without_repeats(cells: Indices) -> Indices:
    """Padded cells in which no corner repeats the one before it, as in a triangle stored as a quad."""
    repeats = np.zeros(cells.shape, bool)
    repeats[:, 1:] = (cells[:, 1:] == cells[:, :-1]) | (cells[:, 1:] == cells[:, :1])
    gone = repeats | (cells < 0)
    if not gone.any():
        return cells
    return np.take_along_axis(np.where(gone, -1, cells), np.argsort(gone, axis=1, kind="stable"), axis=1)


def triangulate(nodes: Floats, cells: Indices) -> tuple[Indices, Indices, int]:
    """Counter-clockwise triangles in the order of the cells, the cell of each, and how many were turned."""
    points, corners = nodes @ [1, 1j], (cells >= 0).sum(axis=1)
    triangles, parents, turned = [], [], 0
    for count in np.unique(corners[corners >= 3]):
        parent = np.flatnonzero(corners == count)
        rest = cells[parent, :count]
        spokes = points[rest[:, 1:]] - points[rest[:, :1]]
        clockwise = (spokes[:, :-1].conj() * spokes[:, 1:]).imag.sum(axis=1) < 0
        rest[clockwise] = rest[clockwise, ::-1]
        turned += int(clockwise.sum())
        while (size := rest.shape[1]) > 3:
            rest = np.take_along_axis(rest, (_best_ear(points[rest])[:, None] + np.arange(size)) % size, 1)
            triangles.append(rest[:, [-1, 0, 1]])
            parents.append(parent)
            rest = rest[:, 1:]
        triangles.append(rest)
        parents.append(parent)
    if not triangles:
        return np.empty((0, 3), int), np.empty(0, int), 0
    parent = np.concatenate(parents)
    order = np.argsort(parent, kind="stable")
    return np.concatenate(triangles)[order], parent[order], turned


def _best_ear(corners: np.ndarray) -> Indices:
    """The corner to cut off each polygon: by Delaunay's rule, the least sum of angles that face the cut."""
    before, after = np.roll(corners, 1, axis=1), np.roll(corners, -1, axis=1)

    def angle(at: np.ndarray, start: np.ndarray, end: np.ndarray) -> Floats:
        return np.angle((end - at) * (start - at).conj()) % (2 * np.pi)

    facing = [angle(np.roll(corners, -k, axis=1), before, after) for k in range(2, corners.shape[1] - 1)]
    # Rounded, so that a grid of rectangles is not cut by the noise in its coordinates.
    return (angle(corners, after, before) + np.max(facing, axis=0)).round(6).argmin(axis=1)
