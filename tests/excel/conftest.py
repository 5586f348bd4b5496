import pytest

from tests.excel.computers import Mac, Windows
from tests.excel.model import Excel


@pytest.fixture
def excel(tmp_path, monkeypatch):
    return Excel(Windows(tmp_path), monkeypatch)


@pytest.fixture
def mac(tmp_path, monkeypatch):
    return Excel(Mac(tmp_path), monkeypatch)
