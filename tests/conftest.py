import os
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

settings.register_profile("steady", derandomize=True, deadline=None, database=None)
settings.load_profile("steady")


@pytest.fixture(scope="session")
def logs():
    """The folder of recordings from real ships, which are not ours to ship."""
    folder = os.environ.get("RISERPILOT_LOGS")
    if not folder:
        pytest.skip("set RISERPILOT_LOGS to the folder of recorded telegrams")
    return Path(folder)
