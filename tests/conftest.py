"""Fixtures that all tests share."""

import os
import signal
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture(scope="session")
def benchmark_dir():
    """The folder of third-party benchmark files, which the repository may not hold."""
    folder = os.environ.get("EADARP_DATA")
    if not folder or not (Path(folder) / "type-a").is_dir():
        pytest.skip("the benchmark files are not at hand: set EADARP_DATA to their unpacked folder")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def examples_dir():
    """The generated instances that the repository holds."""
    return Path(__file__).parents[1] / "data" / "examples"


@pytest.fixture
def unaided(monkeypatch):
    """No neighbourhood search. It finds a small day's whole front, which hides a faulty proof."""
    monkeypatch.setattr("eadarp.lns.search.Search.stagnant", True)


@pytest.fixture
def keyboard():
    """A shell's background job ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
