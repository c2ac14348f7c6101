"""What GNU Radio Companion (GRC) sees of gr-tsma, and how to make it see more.

GRC needs two things: the block definitions in one of its folders, and the package on the path of
its own Python, which runs the flowgraphs. An install by pip or under an unusual prefix gives
neither.
"""

import shlex
import shutil
import subprocess
from pathlib import Path
from typing import Any

from ..errors import RunError
from ..files import write_atomically

PACKAGE = Path(__file__).absolute().parent.parent
_DEFINITIONS = "tsma_*.yml"


def own_definitions() -> list[Path]:
    """The block definitions that came with this copy of the package."""
    for parent in Path(__file__).resolve().parents:
        for folder in parent / "grc", parent / "share/gnuradio/grc/blocks":
            if definitions := sorted(folder.glob(_DEFINITIONS)):
                return definitions
    raise RunError("this install of gr-tsma has lost its block definitions. Install it again.")


def visible_definitions() -> list[Path]:
    """The definitions of our blocks that GRC loads, whichever install they are from."""
    folders = map(Path, _config().block_paths)
    return [path for folder in folders for path in folder.rglob(_DEFINITIONS) if path.exists()]


def run_in_its_python(code: str) -> subprocess.CompletedProcess[str]:
    """Run code in the Python that GRC's script names."""
    script = shutil.which("gnuradio-companion")
    if script is None:
        raise RunError("gnuradio-companion is not on PATH. On Debian: apt install gnuradio")
    with Path(script).open(errors="replace") as file:
        interpreter = shlex.split(file.readline().removeprefix("#!"))
    return subprocess.run([*interpreter, "-c", code], capture_output=True, text=True, cwd="/")


def register() -> list[Path]:
    """Make GRC find this copy of gr-tsma, for this user. Returns the paths that it made."""
    definitions = own_definitions()
    folder = Path(_config().hier_block_lib_dir, "tsma")
    answer = run_in_its_python("import site; print(site.getusersitepackages())")
    if answer.returncode:
        raise RunError("GRC's Python does not start. Install GNU Radio again.")
    link = Path(answer.stdout.strip(), "gnuradio", "tsma")
    is_in_place = link.exists() and not link.is_symlink()  # As after `pip install --user`.
    if is_in_place and not link.samefile(PACKAGE):
        raise RunError(f"{link} holds another install of gr-tsma. Remove that one first.")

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


def _config() -> Any:
    from gnuradio import gr
    from gnuradio.grc.core.Config import Config

    return Config(version=gr.version(), prefs=gr.prefs())
