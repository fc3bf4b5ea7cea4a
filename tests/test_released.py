import subprocess
import sys
from importlib.metadata import version

import pytest

from support.environment import baranov, shared


@pytest.mark.slow
def test_every_released_name_and_saved_file_still_works():
    run = subprocess.run(
        [sys.executable, shared("released/check.py")], capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr


def test_the_version_is_printed():
    assert baranov("--version").stdout == f"baranov {version('baranov')}\n"
