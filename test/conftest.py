import os
import re
from importlib.util import find_spec

import pytest

# Before NumPy is imported: idle BLAS threads spin, and would starve the other test processes.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

# What rosdep does not install, so that `colcon test` may find it missing.
_EXTRAS = (
    "collada",
    "embreex",
    "trimesh",
    "evo",
    "lz4",
    "playwright",
    "pymavlink",
    "rosbags",
    "serial",
    "threadpoolctl",
    "viser",
)


@pytest.fixture
def ros(tmp_path):
    from ros_harness import Ros

    with Ros(tmp_path) as graph:
        yield graph


def pytest_addoption(parser):
    parser.addoption(
        "--skip-extras",
        action="store_true",
        help="skip the tests that lack a package which only pip installs",
    )
    parser.addoption("--long", action="store_true", help="also run the tests that are marked as long")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not item.config.getoption("--long"):
        pytest.skip("runs with --long")


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    _skip_for_a_missing_extra((yield).get_result(), collector)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    _skip_for_a_missing_extra((yield).get_result(), item)


def _skip_for_a_missing_extra(report, node):
    if report.failed and node.config.getoption("--skip-extras"):
        # Python's own complaint, or the advice that a node gives in its place.
        named = re.findall(r"(?:No module named '|pip install )(\w+)", report.longreprtext)
        if missing := [name for name in named if name in _EXTRAS and find_spec(name) is None]:
            report.outcome, report.longrepr = "skipped", (str(node.path), 0, f"needs {missing[0]}")
