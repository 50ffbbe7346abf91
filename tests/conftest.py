import asyncio
import os
import signal
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tests.steady import SteadyLoop

settings.register_profile(
    "steady",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("steady")

# A shell's background job ignores Ctrl-C, and so would every command that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def logs():
    """The folder of recordings from real ships, which are not ours to ship."""
    folder = os.environ.get("RISERPILOT_LOGS")
    if not folder:
        pytest.skip("set RISERPILOT_LOGS to the folder of recorded telegrams")
    return Path(folder)


@pytest.fixture
def steady_commands(monkeypatch):
    """A command that is called in this process gets the loop of the async tests."""
    monkeypatch.setattr(asyncio.events, "new_event_loop", SteadyLoop)


def pytest_asyncio_loop_factories():
    return {"steady": SteadyLoop}


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if a test is skipped")


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    longest = ("test_over_the_wires.py", "test_browser.py", "test_simulation.py", "test_faults.py")
    items.sort(key=lambda item: item.path.name not in longest)


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter and reporter.stats.get("skipped"):
        reporter.write_line("\nA skipped test fails this run (--no-skips).", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
