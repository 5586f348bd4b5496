import pytest

from tests.excel.calc import Calc


@pytest.fixture(scope="package")
def calc():
    with Calc() as running:
        yield running
