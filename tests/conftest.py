import os
from pathlib import Path

import pytest

from mgdd.parallel.launch import prepare_environment

prepare_environment()
# Tests run side by side, so even two ranks may share a core, and must not spin on it.
os.environ.setdefault("MPIR_CVAR_POLLS_BEFORE_YIELD", "1")
os.environ.setdefault("OMPI_MCA_mpi_yield_when_idle", "1")


@pytest.fixture
def data_folder():
    """Real meshes, records and matrices, which the project does not hold."""
    folder = os.environ.get("MGDD_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("needs the validation data: set MGDD_DATA to its folder")
    return Path(folder)
