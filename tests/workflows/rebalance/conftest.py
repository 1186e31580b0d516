import pytest

from tests.workflows.rebalance.desk import Desk


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)
