"""Writes the names of the profiles and detectors into the block definitions in grc/.

GRC reads fixed lists from those files. `./run` calls this when a table of names has changed.
"""

import re
import textwrap
from pathlib import Path

from gnuradio.tsma.detection.by_name import CLASS_DETECTORS, DETECTOR_HELP, DETECTOR_NAMES
from gnuradio.tsma.profiles import PROFILE_NAMES

DEFINITIONS = Path(__file__).resolve().parent.parent / "grc"


def updated(definition: str) -> str:
    """A block's YAML with today's options, checks and help."""
    help_text = f"Detector: {DETECTOR_HELP}. It can be changed while running."
    changes = {
        r"(?<=\n\n)    Detector: (.+\n)+": textwrap.indent(textwrap.fill(help_text, 96), "    ")
        + "\n",
        r"(?<=if detector in )\(.*?\)|(?<=or detector not in )\(.*?\)": str(tuple(CLASS_DETECTORS)),
    }
    for key, names in ("profile", PROFILE_NAMES), ("detector", DETECTOR_NAMES):
        changes[rf"(?P<kept>id: {key}\n(    .*\n)*?    options: ).*"] = f"[{', '.join(names)}]"
        changes[rf"(?<=- \${{ {key} in ).*(?= }})"] = str(names)
    for pattern, text in changes.items():
        definition = re.sub(
            pattern, lambda match, text=text: match.groupdict().get("kept", "") + text, definition
        )
    return definition


if __name__ == "__main__":
    for path in sorted(DEFINITIONS.glob("*.block.yml")):
        if (text := updated(path.read_text())) != path.read_text():
            path.write_text(text)
