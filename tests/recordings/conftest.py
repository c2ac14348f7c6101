import os
import sys
from concurrent.futures import ThreadPoolExecutor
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
def play(request, save, monkeypatch):
    """Plays bytes from a file whose name says nothing, and through standard input."""

    def feed(descriptor, data):
        with os.fdopen(descriptor, "wb") as pipe:
            pipe.write(data)

    def run(data, **given):
        if request.param == "file":
            return iq_files.Played(save("a.bin", data), **given)
        reading, writing = os.pipe()
        with ThreadPoolExecutor(1) as writer, os.fdopen(reading) as stdin:
            monkeypatch.setattr(sys, "stdin", stdin)
            writer.submit(feed, writing, data)
            return iq_files.Played("-", **given)

    return run
