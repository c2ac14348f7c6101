"""What GNU Radio Companion (GRC) sees of gr-tsma, and how to make it see more.

GRC needs two things: the block definitions in one of its folders, and the package on the path of
its own Python, which runs the flowgraphs. An install by pip or under an unusual prefix gives
neither.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

from ..errors import RunError
from ..files import write_atomically
from ..installers import conda_prefix, how_to_install

PACKAGE = Path(__file__).absolute().parent.parent
_DEFINITIONS = "tsma_*.yml"
_BLOCKS = "share/gnuradio/grc/blocks"  # Under a prefix.


def own_definitions() -> list[Path]:
    """The block definitions that came with this copy of the package."""
    for parent in Path(__file__).resolve().parents:
        for folder in parent / "grc", parent / _BLOCKS:
            if definitions := sorted(folder.glob(_DEFINITIONS)):
                return definitions
    raise RunError("this install of gr-tsma has lost its block definitions. Install it again.")


def visible_definitions() -> list[Path]:
    """The definitions of our blocks that GRC loads, whichever install they are from."""
    # GRC has no function that names its folders. Its compiler does, before it misses its input.
    with tempfile.TemporaryDirectory() as folder:
        answer = _run("grcc", _needed("grcc"), "--output", folder, f"{folder}/none.grc")
    if not (listing := re.search(r"^Block paths:\n((\t.*\n)*)", answer.stdout, re.MULTILINE)):
        raise RunError(
            "grcc does not say where GRC looks for blocks. "
            "Start gnuradio-companion, and see whether it lists TS Receiver."
        )
    folders = map(Path, re.findall(r"\t(.+)", listing[1]))
    return [path for folder in folders for path in folder.rglob(_DEFINITIONS) if path.exists()]


def program(name: str) -> str | None:
    """The path of one of GRC's commands. In conda, only the environment's own counts."""
    prefix = conda_prefix()
    return shutil.which(name, path=prefix and prefix / "bin")


def run_in_its_python(code: str) -> subprocess.CompletedProcess[str]:
    """Run code in the Python that runs GRC."""
    return _run("gnuradio-companion", "-c", code)


def register() -> list[Path]:
    """Make GRC find this copy of gr-tsma. Returns the paths that it made, if it needed any.

    They lie in the conda environment, or else in the user's home.
    """
    definitions = own_definitions()
    prefix = conda_prefix()
    site = "site.getsitepackages()[0]" if prefix else "site.getusersitepackages()"
    answer = run_in_its_python(f"import site; print({site})")
    if answer.returncode:
        raise RunError("GRC's Python does not start. Install GNU Radio again.")
    folder = (prefix / _BLOCKS if prefix else _users_blocks()) / "tsma"
    link = Path(answer.stdout.strip(), "gnuradio", "tsma")
    is_in_place = link.exists() and not link.is_symlink()  # As after `pip install --user`.
    if is_in_place and not link.samefile(PACKAGE):
        raise RunError(f"{link} holds another install of gr-tsma. Remove that one first.")
    if is_in_place and definitions[0].parent == folder.parent.resolve():
        return []

    # Copies, because GRC complains of links that an uninstall has left dangling.
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob(_DEFINITIONS):
        old.unlink()
    for definition in definitions:
        write_atomically(folder / definition.name, definition.read_bytes())
    if is_in_place:
        return [folder]

    # The package alone is linked: the rest of a venv must not leak into the system's Python.
    target = PACKAGE.resolve()
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(target)
    return [folder, link]


def _users_blocks() -> Path:
    from gnuradio import gr

    paths = getattr(gr, "paths", None)  # It came when GRC's folder moved.
    usual = paths.persistent() if paths else Path.home() / ".grc_gnuradio"
    return Path(os.getenv("GRC_HIER_PATH", usual))


def _needed(name: str) -> str:
    if not (path := program(name)):
        raise RunError(f"{name} is not on PATH. {how_to_install('gnuradio-grc')}")
    return path


def _run(script: str, *words: str) -> subprocess.CompletedProcess[str]:
    """The Python that the script's first line names, with those arguments."""
    with Path(_needed(script)).open(errors="replace") as file:
        named = shlex.split(file.readline().removeprefix("#!"))
    # Under a long path, conda's scripts name whichever Python is first on PATH.
    python = [f"{prefix}/bin/python3"] if (prefix := conda_prefix()) else named
    return subprocess.run([*python, *words], capture_output=True, text=True, cwd="/")
