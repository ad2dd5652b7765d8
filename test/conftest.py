import os

import pytest

# Before NumPy is imported: idle BLAS threads spin, and would starve the other test processes.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"


@pytest.fixture
def ros(tmp_path):
    from ros_harness import Ros

    with Ros(tmp_path) as graph:
        yield graph
