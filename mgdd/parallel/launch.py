"""What must be settled before MPI, or NumPy, starts. Imports neither."""

import os

from mgdd.errors import InputError

_SIZE_VARIABLES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANK_VARIABLES = ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
_LOCAL_SIZE_VARIABLES = ("MPI_LOCALNRANKS", "OMPI_COMM_WORLD_LOCAL_SIZE")


def _first_number(names: tuple[str, ...], default: int) -> int:
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), default)


def launched_ranks() -> int:
    """How many processes the launcher says that it started."""
    return _first_number(_SIZE_VARIABLES, 1)


def launched_rank() -> int:
    return _first_number(_RANK_VARIABLES, 0)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ranks_on_this_machine() -> int:
    return _first_number(_LOCAL_SIZE_VARIABLES, 1)


def is_crowded() -> bool:
    """Whether this machine runs more ranks than it has cores. One usable core may just mean binding."""
    cores = usable_cores()
    return ranks_on_this_machine() > (cores if cores > 1 else os.cpu_count() or 1)


def prepare_environment() -> None:
    """Set what the user has not: one BLAS thread, and waiting ranks that give way when cores are short."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if is_crowded():
        os.environ.setdefault("MPIR_CVAR_POLLS_BEFORE_YIELD", "1")


def check_launcher(ranks_seen: int, library: str) -> None:
    """Refuse the copies that another MPI's launcher starts, each of which believes itself alone."""
    if ranks_seen == 1 and launched_ranks() > 1:
        raise InputError(
            f"the launcher started {launched_ranks()} processes, but each sees only itself: it does not "
            f"belong to the MPI library that mgdd loaded ({library}). Use the mpirun that lies beside the "
            "mgdd command, or run `pip uninstall mpich` so that mgdd loads your own MPI."
        )
