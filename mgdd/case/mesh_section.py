"""The `mesh` section of a case."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from mgdd.case.sections import Count
from mgdd.case.values import Crs, ExistingFile, Number, Section, Whole, listing

Rectangle = Annotated[tuple[Number, Number, Number, Number], listing("x0", "y0", "x1", "y1")]


class Mesh(Section):
    """The domain, and how finely it is divided."""

    file: ExistingFile | None = Field(None, description="An outline to mesh, or a ready mesh.")
    rectangle: Rectangle | None = Field(
        None, description="[x0, y0, x1, y1], instead of a file. Its sides are left, right, bottom and top."
    )
    cells: Count | None = Field(
        None, description="Triangles on the coarsest level, for an outline or a rectangle."
    )
    levels: Annotated[int, Field(ge=1, le=12), Whole] | None = Field(
        None,
        description="Levels, each with four times the cells of the last. "
        "Default: 4 for an outline, 1 for a ready mesh.",
    )
    crs: Crs | None = Field(
        None, description="Coordinate system of the file, when it does not say. A number is an EPSG code."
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
