"""Writes the names and limits of the profiles and detectors into the block definitions in grc/.

GRC reads fixed lists from those files. `./run` calls this when a table of names has changed.
"""

import math
import re
import textwrap
from collections.abc import Callable
from pathlib import Path

from gnuradio.tsma.detection.by_name import CLASS_DETECTORS, DETECTOR_HELP, DETECTOR_NAMES
from gnuradio.tsma.interference.classes import MAX_LENGTH, MAX_LOAD, MAX_VARIANCE
from gnuradio.tsma.profiles import PROFILE_NAMES, Profile, get_profile
from gnuradio.tsma.recordings.samples import RAW_FORMATS

DEFINITIONS = Path(__file__).resolve().parent.parent / "grc"


def by_profile(figure: Callable[[Profile], float]) -> str:
    """An expression for a figure of the chosen profile, if that is built in."""
    table = {name: float(figure(get_profile(name))) for name in PROFILE_NAMES}
    return f"{table}[profile]".replace(".0,", ",").replace(".0}", "}")


def checks() -> dict[str, str]:
    """Each assert's condition, by the sentence that GRC shows first when it fails."""
    half_width = by_profile(lambda each: each.half_bandwidth)
    channel = by_profile(lambda each: max(each.channels))
    of_profiles = {
        "Sample Rate must be at least half the width of a channel": (
            f"(from_tags or sample_rate >= {by_profile(lambda x: math.ceil(x.half_bandwidth))})"
        ),
        "Channel Offset must keep a channel within the samples": (
            f"(from_tags or abs(abs(channel_offset) - {channel}) "
            f"<= abs(sample_rate / 2 - {half_width}))"
        ),
        "Sample Rate must be at least the bandwidth of the profile": (
            f"sample_rate >= {by_profile(lambda each: math.ceil(each.bandwidth))}"
        ),
        "Sample Rate must be at least the symbol rate": (
            f"sample_rate >= {by_profile(lambda each: each.symbol_rate)}"
        ),
    }
    # GRC does not read a profile file, so the block checks its figures when it starts.
    return {x: f"(profile not in {PROFILE_NAMES} or {y})" for x, y in of_profiles.items()} | {
        "Classes must be a list of (length, load, variance)": (
            f"all(hasattr(x, 'load') or len(x) == 3 and 1 <= x[0] == int(x[0]) <= {MAX_LENGTH} "
            f"and 0 <= x[1] <= {MAX_LOAD:g} and (x[2] == 'ring' or hasattr(x[2], 'draw') "
            f"or 0 <= x[2] <= {MAX_VARIANCE:g}) for x in classes)"
        ),
        "This detector needs a number as the variance of each class": (
            f"(detector not in {tuple(CLASS_DETECTORS)} or 'ring' not in str(classes).lower())"
        ),
        "Format must be empty, or one of these": f"sample_format in {('', *RAW_FORMATS)}",
    }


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
        changes[rf"(?<=- \${{ {key} in )\(.*?\)"] = str(names)
    for sentence, condition in checks().items():
        changes[rf"(?<={re.escape(repr(sentence))} and ).*(?= }})"] = condition
    for pattern, text in changes.items():
        definition = re.sub(
            pattern, lambda match, text=text: match.groupdict().get("kept", "") + text, definition
        )
    return definition


if __name__ == "__main__":
    for path in sorted(DEFINITIONS.glob("*.block.yml")):
        if (text := updated(path.read_text())) != path.read_text():
            path.write_text(text)
