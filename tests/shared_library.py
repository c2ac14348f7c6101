"""Compiles the tests' own C++."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

BUILD = Path(__file__).resolve().parents[1] / "build" / "test_libraries"
FLAGS = ["-std=c++17", "-O2", "-fcx-limited-range", "-Wall", "-shared", "-fPIC"]


def compiled(source, name, *flags):
    """The folder that holds the library `name`. Each version of the source is compiled once."""
    texts = [path.read_text() for path in [source, *sorted(source.parent.glob("*.h"))]]
    folder = BUILD / hashlib.sha256(repr([texts, flags, sys.base_prefix]).encode()).hexdigest()[:12]
    if not (folder / name).exists():
        folder.mkdir(parents=True, exist_ok=True)
        partial = folder / f"{os.getpid()}.partial"
        subprocess.run(["g++", *FLAGS, source, "-o", partial, *flags], check=True)
        partial.replace(folder / name)
    return folder
