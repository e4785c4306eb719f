"""From a case to a model on this rank's subdomain."""

import numpy as np

from mgdd.case.mesh_section import Mesh
from mgdd.case.quantity import Constant, Formula, Quantity, Setting
from mgdd.case.schema import Case, HeatCase
from mgdd.errors import InputError
from mgdd.limits import check_memory, check_schedule
from mgdd.mesh.grid import Grid, Strip
from mgdd.mesh.partition import PartedMesh
from mgdd.mesh.refinement import RefinedMesh
from mgdd.mesh.sizing import ByDepth, Field, Sizing, Zone
from mgdd.mesh.source import DEFAULT_LEVELS, load_parted_mesh
from mgdd.mesh.subdomain import refine
from mgdd.models.domain import Domain
from mgdd.models.five_point.domain import GridDomain
from mgdd.models.interface import Model
from mgdd.parallel.world import World
from mgdd.schedule import Schedule


def parted_mesh(case: Case, parts: int) -> PartedMesh:
    return mesh_of_section(case.mesh, parts, getattr(case.physics, "bed", None))


def mesh_of_section(
    given: Mesh, parts: int | None, bed: Quantity | None = None, outline_levels: int = DEFAULT_LEVELS
) -> PartedMesh:
    """`bed` is the case's own, for sizes that follow the depth."""
    return load_parted_mesh(
        file=given.file,
        rectangle=given.rectangle,
        cells=given.cells,
        crs=given.crs,
        size=_sizing(given, bed),
        remesh=given.remesh,
        levels=given.levels,
        parts=parts,
        outline_levels=outline_levels,
    )


def _sizing(given: Mesh, bed: Quantity | None) -> Sizing | None:
    def field(quantity: Quantity | None) -> Field | None:
        if quantity is None:
            return None
        return lambda points, frame: quantity.sampler(points, Setting(frame.source, frame.target))(0.0)

    zones = tuple(
        Zone(f"mesh.zones.{name}", zone.file or np.array(zone.polygon), zone.factor, zone.blend)
        for name, zone in given.zones.items()
    )
    rule = given.by_depth
    by_depth = (
        None if rule is None else ByDepth(field(rule.bed or bed), rule.level, rule.shallowest, rule.power)
    )
    if not (given.size or zones or by_depth):
        return None
    return Sizing(field(given.size), not isinstance(given.size, Constant | Formula), zones, by_depth)


def grid_of(case: Case) -> Grid | None:
    return Grid(case.mesh.rectangle, case.mesh.grid) if case.mesh.rectangle and case.mesh.grid else None


def domain_of(world: World, case: Case) -> Domain:
    if grid := grid_of(case):
        try:
            check_memory(grid.cells, "heat with a general matrix", world.size)
        except InputError:
            raise InputError(
                f"mesh.grid: {grid.cells:,} nodes need more memory than this machine allows. Give fewer, "
                "or run on more machines."
            ) from None
        return grid_domain(world, case, grid)
    parted = world.from_root(lambda: parted_mesh(case, world.size))
    check_size(case, parted.mesh, world.size)
    return build_domain(world, case, parted)


def build_domain(world: World, case: Case, parted: PartedMesh) -> Domain:
    sub = refine(world, parted.mesh, parted.part)
    return Domain(sub, _setting(case, parted.mesh), slack=1.0 if parted.shore_moved else 1e-3)


def grid_domain(world: World, case: Case, grid: Grid) -> Domain:
    return GridDomain(Strip(world, grid), _setting(case, grid), slack=1e-6)


def _setting(case: Case, mesh: RefinedMesh | Grid) -> Setting:
    frame, time = mesh.coarse.frame, case.time
    return Setting(frame.source, frame.target, time.start if time else None, time.duration if time else 0.0)


def build_model(domain: Domain, case: Case) -> Model:
    if isinstance(case, HeatCase):
        from mgdd.models.heat.model import Heat

        if case.mesh.grid:
            from mgdd.models.five_point.equation import GridEquation

            return Heat(domain, case, GridEquation)
        return Heat(domain, case)
    from mgdd.models.water.model import ShallowWater

    return ShallowWater(domain, case)


def schedule_of(case: Case) -> Schedule | None:
    if case.time is None:
        return None
    schedule = Schedule(case.time.duration, case.time.step, case.output.every, case.output.gauges_every)
    check_schedule(schedule)
    return schedule


def check_size(case: Case, mesh: RefinedMesh, ranks: int) -> None:
    general = isinstance(case, HeatCase) and (not mesh.coarse.is_acute or case.physics.flows)
    check_memory(mesh.cells, "heat with a general matrix" if general else case.model, ranks)
