import sys

import pytest
from hypothesis import settings

from xl_twolevel.excel.server import careful_xlwings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# Elsewhere, test_wine.py runs that folder on Windows Python.
collect_ignore = ["test_wine.py"] if sys.platform == "win32" else ["windows"]
if sys.platform in ("win32", "darwin"):
    careful_xlwings()  # or the end of the tests would reach into any Excel that is running


@pytest.fixture(scope="session")
def calc():
    from tests.excel.calc import Calc

    with Calc() as running:
        yield running
