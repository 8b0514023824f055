import pytest

from tests.workers.replanning.plant import Plant


@pytest.fixture
def plant(store):
    return Plant(store)
