import logging
from pathlib import Path

import pytest

pytest_plugins = ["tests.service"]


@pytest.fixture(autouse=True)
def false_claims():
    """What the solvers had to take back. In service that is only logged; here it fails the test."""
    claims, handler = [], logging.Handler(logging.ERROR)
    handler.emit = lambda record: claims.append(record.getMessage())
    logger = logging.getLogger("lotwise_solvers")
    logger.addHandler(handler)
    yield claims
    logger.removeHandler(handler)
    assert not claims


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("needs the public data sets in ../shared/data")
    return folder
