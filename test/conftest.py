import os
import re

import pytest

# Before NumPy is imported: idle BLAS threads spin, and would starve the other test processes.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

# What rosdep does not install, so that `colcon test` may find it missing.
_EXTRAS = ("evo", "lz4", "playwright", "pymavlink", "rosbags", "serial", "threadpoolctl", "viser")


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


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report(collector):
    _skip_for_a_missing_extra((yield).get_result(), collector)


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    _skip_for_a_missing_extra((yield).get_result(), item)


def _skip_for_a_missing_extra(report, node):
    if report.failed and node.config.getoption("--skip-extras"):
        missing = re.search(r"ModuleNotFoundError: No module named '(\w+)'", report.longreprtext)
        if missing and missing[1] in _EXTRAS:
            report.outcome, report.longrepr = "skipped", (str(node.path), 0, f"needs {missing[1]}")
