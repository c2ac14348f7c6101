import os
import subprocess
import sys
from pathlib import Path


def test_bad_commands_end_without_a_traceback_a_hang_or_harm(root):
    """The cases fork and drop their rights, so they start from a fresh process."""
    path = os.pathsep.join([str(root / "tests"), *sys.path])
    command = [sys.executable, Path(__file__).with_name("bad_commands.py")]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
