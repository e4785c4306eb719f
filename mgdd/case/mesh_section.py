"""The `mesh` section of a case."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from mgdd.case.keys import Section
from mgdd.case.quantity import POSITIVE, Quantity
from mgdd.case.scalars import Count, Crs, ExistingFile, MayBeEmpty, Number, Point, Whole, listing, shown
from mgdd.case.values import SteadyQuantity, Varying

Rectangle = Annotated[tuple[Number, Number, Number, Number], listing("x0", "y0", "x1", "y1")]
_Nodes = Annotated[int, Field(ge=3), Whole]
_MOST_NODES = 250_000_000  # the corners of more would pass the 4 GiB of a variable in result.nc


def _corners(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) >= 3:
        return value
    raise ValueError(
        f"{shown(value)} is not a polygon. Give three or more corners, as in [[0, 0], [1, 0], [0, 1]]."
    )


def _switch(value: Any) -> Any:
    """`true` stands for a section with its defaults."""
    return ({} if value else None) if isinstance(value, bool) else value


class Zone(Section):
    """A part of the water with finer or coarser cells."""

    file: ExistingFile | None = Field(None, description="An outline whose polygons are the zone.")
    polygon: Annotated[tuple[Point, ...], BeforeValidator(_corners)] | None = Field(
        None, description="Corners [x, y] in the coordinates of the mesh file, instead of a file."
    )
    factor: Number = Field(ge=0.01, le=100, description="On the length of edges inside; 0.5 halves them.")
    blend: Annotated[Number, Field(gt=0)] | None = Field(
        None, description="Metres outside over which the factor fades. Default: half the root of its area."
    )

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        self._exactly_one("file", "polygon")
        return self


class ByDepth(Section):
    """Edges that grow as a power of the depth."""

    bed: SteadyQuantity | None = Field(
        None,
        description="Elevation in m, upward. Default: physics.bed, else that of the mesh that is remade.",
    )
    level: Number = Field(0.0, description="The water level, in m, from which depths count.")
    shallowest: Number = Field(
        1.0, ge=1e-6, description="Shallower water, and land, count as this deep, in m."
    )
    power: Number = Field(
        0.5, ge=-2, le=2, description="With 0.5, a long wave crosses each cell in equal time."
    )


class Mesh(Section):
    """The domain, and how finely it is divided."""

    file: ExistingFile | None = Field(None, description="An outline to mesh, or a ready mesh.")
    rectangle: Rectangle | None = Field(
        None, description="[x0, y0, x1, y1], instead of a file. Its sides are left, right, bottom and top."
    )
    grid: Annotated[tuple[_Nodes, _Nodes], listing("nodes along x", "nodes along y")] | None = Field(
        None,
        description="[n, m] nodes of the rectangle, 3 or more each way, for five-point differences "
        "instead of triangles. Heat only, in plain metres.",
    )
    cells: Count | None = Field(
        None,
        description="Triangles on the coarsest level, for an outline, a rectangle or remesh. "
        "Default: what size gives, else 2000; with remesh, the old count.",
    )
    levels: Annotated[int, Field(ge=1, le=12), Whole] | None = Field(
        None,
        description="Levels, each with four times the cells of the last. "
        "Default: 4 for an outline or a rectangle, 1 for a ready mesh, and its own for a built one.",
    )
    crs: Crs | None = Field(
        None,
        description="Coordinate system of the file or rectangle. A number is an EPSG code, and metres "
        "means none. Default: the file's own.",
    )
    remesh: bool = Field(
        False,
        description="Mesh a ready mesh anew with acute triangles, keeping its outline, names, sizes and bed.",
    )
    size: Annotated[Quantity, Varying(POSITIVE, in_time=False)] | None = Field(
        None,
        description="Length of the coarsest edges in m, constant in time. With cells, it is scaled to "
        "give that count.",
    )
    zones: Annotated[dict[str, Zone], MayBeEmpty] = Field(
        {}, description="Named parts of the water with other sizes. Each has a file or a polygon."
    )
    by_depth: Annotated[ByDepth | None, BeforeValidator(_switch)] = Field(
        None, description="Edges that grow as a power of the depth; true takes the defaults. Default: false."
    )

    @field_validator("rectangle")
    @classmethod
    def _has_area(cls, corners: Rectangle | None) -> Rectangle | None:
        if corners and not (corners[0] < corners[2] and corners[1] < corners[3]):
            raise ValueError("the rectangle is empty. Write [x0, y0, x1, y1] with x0 < x1 and y0 < y1.")
        return corners

    @model_validator(mode="after")
    def _one_domain(self) -> Self:
        self._exactly_one("file", "rectangle")
        return self

    @model_validator(mode="after")
    def _grid_stands_alone(self) -> Self:
        if self.grid is None:
            return self
        if self.file:
            raise ValueError("a grid covers a rectangle, not a file. Give rectangle, or leave grid out.")
        if self.crs not in (None, "metres"):
            raise ValueError("a grid is in plain metres, and is not projected. Leave crs or grid out.")
        for key in ("cells", "levels", "remesh", "size", "zones", "by_depth"):
            if getattr(self, key):
                raise ValueError(f"{key} concerns triangles, and a grid has none. Leave {key} or grid out.")
        if self.grid[0] * self.grid[1] > _MOST_NODES:
            raise ValueError(f"the grid has too many nodes. Give {_MOST_NODES:,} at most.")
        return self
