"""What `mgdd mesh info` and `mgdd check` say of a mesh."""

from typing import Any

import numpy as np

from mgdd.arrays import Indices
from mgdd.mesh.partition import edge_cut
from mgdd.mesh.refinement import RefinedMesh


def summarise(mesh: RefinedMesh, part: Indices) -> dict[str, Any]:
    """Refinement keeps the angles, the area and the boundaries, so the coarse mesh tells all."""
    coarse, angles = mesh.coarse, mesh.coarse.angles
    parts = np.bincount(part) * mesh.lattice.cells
    return {
        "cells": mesh.cells_by_level,
        "nodes": len(coarse.nodes),
        "area": float(coarse.areas.sum()),
        "min_angle": float(angles.min()),
        "max_angle": float(angles.max()),
        "acute": coarse.is_acute,
        "not_acute": int(np.count_nonzero(coarse.wide_triangles)),
        "boundaries": coarse.boundary_lengths(),
        "parts": parts.tolist(),
        "imbalance": float(parts.max() / parts.mean() - 1),
        "edge_cut": edge_cut(coarse, part) * mesh.lattice.divisions,
        "bed": None if coarse.bed is None else [float(np.nanmin(coarse.bed)), float(np.nanmax(coarse.bed))],
        "crs": coarse.frame.target,
        "identity": mesh.identity,
    }


def _crs_name(crs: str | None) -> str:
    """Of well-known text, only the name that it begins with."""
    return crs.split('"')[1] if crs and '["' in crs else crs or "metres, with no CRS"


def summary_lines(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The same as labels and text."""
    area, parts = summary["area"], summary["parts"]
    wide = f"{summary['not_acute']:,} of {summary['cells'][0]:,} triangles are not acute"
    quality = "all acute" if summary["acute"] else wide
    lines = [
        ("cells", " → ".join(f"{cells:,}" for cells in summary["cells"])),
        ("area", f"{area / 1e6:,.6g} km²" if area >= 1e6 else f"{area:,.6g} m²"),
        ("angles", f"{summary['min_angle']:.1f}° to {summary['max_angle']:.1f}°; {quality}"),
        ("coordinates", _crs_name(summary["crs"])),
        *((f"boundary {name}", f"{length:,.6g} m") for name, length in summary["boundaries"].items()),
    ]
    if summary["bed"]:
        lines.append(("bed", "{:.6g} m to {:.6g} m, upward".format(*summary["bed"])))
    if len(parts) > 1:
        balance = f"the largest {summary['imbalance']:.1%} over the mean; {summary['edge_cut']:,} edges cut"
        lines.append(("parts", f"{len(parts)} of {min(parts):,} to {max(parts):,} cells, {balance}"))
    return lines
