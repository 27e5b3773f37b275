import signal
import subprocess
import sys

import pytest
from hypothesis import HealthCheck, settings

from benchmarks.instances import PUBLIC

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.register_profile("thorough", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile("quick")
# A run in the background inherits an ignored Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def public():
    """The folder of public instances."""
    if not PUBLIC.is_dir():
        pytest.skip("the public instances are missing: set INKILTER_INSTANCES to their folder")
    return PUBLIC


@pytest.fixture
def file(tmp_path):
    """Writes a file, and gives its path."""

    def write(content, name="table.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture
def python():
    """Runs a new interpreter with these arguments."""
    return lambda *args, **options: subprocess.run(
        [sys.executable, *map(str, args)], capture_output=True, text=True, check=False, **options
    )
