"""A preconditioner on each rank for its own square block. One that fails does so on all ranks."""

from typing import TYPE_CHECKING, Any

from mgdd.arrays import Indices
from mgdd.solvers.decomposition.sharing import together
from mgdd.solvers.interface import Breakdown, StoredPreconditioner, ZeroPivot
from mgdd.solvers.preconditioners import registry
from mgdd.solvers.settings import Settings

if TYPE_CHECKING:
    from mgdd.parallel.world import World


def precondition_own(
    world: "World", name: str, block: Any, numbers: Indices, settings: Settings
) -> StoredPreconditioner:
    """Collective. `numbers` are the global numbers of the block's rows, by which a message names them."""

    def build() -> StoredPreconditioner:
        block.sort_indices()
        try:
            return registry.build(name if len(numbers) else "none", block, settings)
        except ZeroPivot as error:
            raise error.at(int(numbers[error.row])) from None
        except Breakdown as error:
            if world.size == 1:
                raise
            raise Breakdown(f"in the subdomain of rank {world.rank}, {error}") from None

    return together(world, build)
