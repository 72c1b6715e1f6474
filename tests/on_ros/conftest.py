import pytest

from ros_rig.isolated import is_isolated
from ros_rig.processes import ServerProcess


def pytest_collection_modifyitems():
    if not is_isolated():
        pytest.exit("these tests start ROS, so run them with `make test-ros`")


@pytest.fixture
def server(tmp_path):
    with ServerProcess(tmp_path / "server.log", "work", "other") as started:
        yield started
