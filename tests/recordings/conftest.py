from pathlib import Path

import iq_files
import pytest


@pytest.fixture(scope="session")
def noise():
    """More than one block in every format."""
    return iq_files.scene(telegrams=[], seconds=0.6)


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes a file in the test's own working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, data):
        Path(name).write_bytes(data)
        return name

    return write


@pytest.fixture(params=["file", "pipe"])
def play(request, save):
    """Plays bytes from a file whose name says nothing, and through standard input."""

    def run(data, **given):
        if request.param == "file":
            return iq_files.Played(save("a.bin", data), **given)
        with iq_files.piped(data):
            return iq_files.Played("-", **given)

    return run
