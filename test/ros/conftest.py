import pytest


@pytest.fixture
def ros(tmp_path):
    from ros_harness import Ros

    with Ros(tmp_path) as graph:
        yield graph
