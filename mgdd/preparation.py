"""From a case to a model on this rank's subdomain."""

from dataclasses import dataclass

from mgdd.arrays import Indices
from mgdd.case.quantity import Setting
from mgdd.case.schema import Case, HeatCase
from mgdd.mesh.partition import partition
from mgdd.mesh.refinement import RefinedMesh, largest_angle_first
from mgdd.mesh.source import is_outline, load_mesh
from mgdd.mesh.subdomain import refine
from mgdd.models.domain import Domain
from mgdd.models.interface import Model
from mgdd.parallel.world import World

DEFAULT_LEVELS = 4  # for an outline or a rectangle


@dataclass(frozen=True)
class PartedMesh:
    mesh: RefinedMesh
    part: Indices


def parted_mesh(case: Case, parts: int) -> PartedMesh:
    given = case.mesh
    coarse = largest_angle_first(
        load_mesh(file=given.file, rectangle=given.rectangle, cells=given.cells, crs=given.crs)
    )
    levels = given.levels or (DEFAULT_LEVELS if given.file is None or is_outline(given.file) else 1)
    return PartedMesh(RefinedMesh(coarse, levels), partition(coarse, parts))


def build_domain(world: World, case: Case, parted: PartedMesh) -> Domain:
    frame, time = parted.mesh.coarse.frame, case.time
    setting = Setting(
        frame.source, frame.target, time.start if time else None, time.duration if time else 0.0
    )
    remeshed = case.mesh.file is not None and is_outline(case.mesh.file)
    return Domain(refine(world, parted.mesh, parted.part), setting, slack=1.0 if remeshed else 1e-3)


def build_model(domain: Domain, case: Case) -> Model:
    if isinstance(case, HeatCase):
        from mgdd.models.heat.model import Heat

        return Heat(domain, case)
    from mgdd.models.water.model import ShallowWater

    return ShallowWater(domain, case)
