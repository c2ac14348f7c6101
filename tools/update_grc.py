"""Writes the options, the checks and the help on detectors into the block definitions in grc/.

GRC reads fixed lists from those files. `./run` calls this when a table of names has changed.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import yaml
from gnuradio.tsma.coding import MAX_LIST_SIZE
from gnuradio.tsma.detection import MAX_L_ADD
from gnuradio.tsma.detection.by_name import CLASS_DETECTORS, DETECTOR_NAMES, DETECTOR_SUMMARIES
from gnuradio.tsma.interference import ESN0_RANGE, MAX_STATES, METHODS
from gnuradio.tsma.interference.classes import MAX_LENGTH, MAX_LOAD, MAX_VARIANCE
from gnuradio.tsma.link.combining import MAX_RADIOS
from gnuradio.tsma.modem import MAX_DRIFT, MAX_SCATTER
from gnuradio.tsma.modem.deframer import MAX_TOLERANCE_PPM
from gnuradio.tsma.profiles import CODE_RATES, PROFILE_NAMES, get_profile
from gnuradio.tsma.recordings.samples import RAW_FORMATS
from gnuradio.tsma.units import MAX_FREQUENCY, MAX_SAMPLE_RATE

DEFINITIONS = Path(__file__).resolve().parent.parent / "grc"

#: What to do, and a Python expression of the parameters that is true once that is done.
Check = tuple[str, str]

_PREAMBLE = """asserts:
# tools/update_grc.py writes these. GRC shows the text of an assert that fails, so each check has
# two: the first sets `ok` and never fails, and the second is a sentence.
- |-
    ${ not exec('''
    def holds(condition, parameters):
        try:
            return eval(condition, dict(parameters))
        except Exception:
            return False
    ''') }
"""
_RANGES = {
    "amplitude": (0, 1e6),
    "clock_ppm": (-1000, 1000),
    "drift": (-MAX_DRIFT, MAX_DRIFT),
    "esn0": ESN0_RANGE,
    "frequency": (0, MAX_FREQUENCY),
    "gap": (-60, 3600),
    "l_add": (0, MAX_L_ADD),
    "list_size": (1, MAX_LIST_SIZE),
    "load_factor": (0, 100),
    "num_inputs": (1, MAX_RADIOS),
    "partitions": (1, MAX_STATES),
    "scatter": (0, MAX_SCATTER),
    "seconds": (1, 60),
    "tolerance_ppm": (0, MAX_TOLERANCE_PPM),
    "window": (1, 10_000),
}
_IS_TSUNB = "profile.startswith('tsunb-')"


def either(names: tuple[str, ...]) -> str:
    """The names as in "a, b or c"."""
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def plain_checks() -> dict[str, list[Check]]:
    """By parameter, the checks that are the same in each block that has it."""
    told = tuple(CLASS_DETECTORS)
    return {
        "profile": [
            (
                f"Set Profile to {either((*PROFILE_NAMES, 'the path of a .toml file'))}.",
                f"profile in {PROFILE_NAMES} or profile.lower().endswith('.toml') "
                "or ':' in profile",
            )
        ],
        "code_rate": [
            (
                f"Set Code Rate to {either(CODE_RATES)}.",
                f"{_IS_TSUNB} or code_rate in {CODE_RATES}",
            ),
            ("Set Code Rate to 1/3 for TS-UNB.", f"not {_IS_TSUNB} or code_rate == '1/3'"),
        ],
        "detector": [
            (
                f"Set Detector to {either((*DETECTOR_NAMES, 'your own as MODULE:NAME'))}.",
                f"detector in {DETECTOR_NAMES} or ':' in detector",
            ),
            (
                f"For the detector {either(told)}, set Classes to the interferers, with a number "
                "as each variance, as in [(6, 0.5, 2.0)].",
                f"detector not in {told} or classes and 'ring' not in str(classes).lower()",
            ),
        ],
        "classes": [
            (
                "Set Classes to a list of (length, load, variance), as in [(6, 0.5, 2.0)]. A "
                f"length is a whole number from 1 to {MAX_LENGTH}, a load from 0 to "
                f"{MAX_LOAD:g}, and a variance 0 or more, or 'ring'.",
                "isinstance(classes, (list, tuple)) and all(hasattr(x, 'load') or len(x) == 3 "
                f"and 1 <= x[0] == int(x[0]) <= {MAX_LENGTH} and 0 <= x[1] <= {MAX_LOAD:g} "
                "and (x[2] == 'ring' or hasattr(x[2], 'draw') "
                f"or 0 <= x[2] <= {MAX_VARIANCE:g}) for x in classes)",
            )
        ],
        "method": [(f"Set Method to {either(METHODS)}.", f"method in {METHODS}")],
        "memory": [("Set Memory to 10000 or more.", "memory >= 1e4")],
        "seed": [
            (
                "Set Seed to None, or to a whole number from 0 up.",
                "seed is None or 0 <= seed == int(seed) <= 2**63",
            )
        ],
        "speed": [("Set Speed to None, or from 0 to 1000.", "speed is None or 0 <= speed <= 1000")],
        "carrier_offset": [
            (
                "Set Carrier Offset to no more than half the Sample Rate, up or down.",
                "abs(carrier_offset) <= abs(sample_rate or 0) / 2",
            )
        ],
        "key_file": [
            (
                "Set Profile to a TS-UNB one, such as tsunb-eu1, or leave Key File empty.",
                f"not key_file or {_IS_TSUNB}",
            )
        ],
        "blueprints": [
            ("Set Key File to your keys, or leave Blueprints empty.", "key_file or not blueprints")
        ],
        "path": [
            ("Set File to a recording.", "path != ''"),
            (
                f"Set Sample Rate to 0, so that the file tells it, or from 1 to "
                f"{MAX_SAMPLE_RATE:.0f}.",
                f"sample_rate == 0 or 1 <= sample_rate <= {MAX_SAMPLE_RATE:.0f}",
            ),
        ],
        "sample_format": [
            (
                f"Leave Format empty, or set it to {either(tuple(RAW_FORMATS))}.",
                f"sample_format in {('', *RAW_FORMATS)}",
            )
        ],
    }


def tuning_checks(parameters: set[str]) -> Iterator[Check]:
    """For a block with a stream. All name the same least rate, though some work below it.

    GRC does not read a profile file, so there the block checks the figures when it starts.
    """
    receives = "channel_offset" in parameters
    unless = "from_tags or " if receives else ""
    alike = defaultdict[tuple[int, int, float, float], list[str]](list)
    for name in PROFILE_NAMES:
        air = get_profile(name)
        least = air.half_bandwidth if receives else air.bandwidth
        if "esn0" in parameters:  # The channel.
            least = air.symbol_rate
        rates = math.ceil(air.bandwidth), math.ceil(least)
        alike[*rates, max(air.channels), air.half_bandwidth].append(name)
    for (wanted, lowest, channel, half), names in alike.items():
        other, named = f"{unless}profile not in {tuple(names)}", either(tuple(names))
        yield (
            f"Set Sample Rate to {wanted} or more for the profile {named}.",
            f"{other} or sample_rate >= {lowest}",
        )
        if receives:
            yield (
                f"Set Sample Rate to {wanted} plus twice the Channel Offset for the profile "
                f"{named}, or tune the radio nearer to a channel.",
                f"{other} or (sample_rate or 0) < {lowest} "
                f"or abs(abs(channel_offset) - {channel:g}) <= abs(sample_rate / 2 - {half})",
            )
    yield (
        f"Set Sample Rate above 0, and to no more than {MAX_SAMPLE_RATE:.0f}.",
        f"0 < sample_rate <= {MAX_SAMPLE_RATE:.0f}",
    )


def tuning_checks_of_inputs(labels: dict[str, str]) -> Iterator[Check]:
    """For a block whose rate and offset may be lists, with a value for each input."""
    for key in "sample_rate", "channel_offset":
        yield (
            f"Set {labels[key]} to one number, or to a list of as many as Num Inputs.",
            f"not hasattr({key}, '__len__') or len({key}) == num_inputs",
        )
    lists = (
        f"x if hasattr(x, '__len__') else [x] * {MAX_RADIOS} for x in (sample_rate, channel_offset)"
    )
    for sentence, condition in tuning_checks(set(labels)):
        yield sentence, f"all({condition} for sample_rate, channel_offset in zip(*({lists})))"


def checks(labels: dict[str, str]) -> Iterator[Check]:
    """Those of a block, from its parameters' labels by their ids."""
    if "num_inputs" in labels:
        yield from tuning_checks_of_inputs(labels)
    elif {"sample_rate", "profile"} <= labels.keys():
        yield from tuning_checks(set(labels))
    plain = plain_checks()
    for key, label in labels.items():
        yield from plain.get(key, [])
        if key in _RANGES:
            low, high = (f"{each:.0f}" for each in _RANGES[key])
            yield f"Set {label} to a value from {low} to {high}.", f"{low} <= {key} <= {high}"


def updated(definition: str) -> str:
    """A block's YAML with today's options, checks and help."""
    parameters = yaml.safe_load(definition)["parameters"]
    labels = {each["id"]: each["label"].partition(" (")[0] for each in parameters}
    asserts = _PREAMBLE
    for sentence, condition in checks(labels):
        asserts += f'- |-\n    ${{ [ok := holds("{condition}", locals())] }}\n'
        asserts += f"- {json.dumps(f'${{ ok  # {sentence} }}')}\n"
    summaries = [f"    • {name} {summary}.\n" for name, summary in DETECTOR_SUMMARIES.items()]
    changes = {
        r"(?m)^asserts:\n(.+\n)+": asserts,
        r"(?<=\n\n)    Detector: (.+\n)+": "".join(
            ["    Detector: one of these. It can be changed while running.\n", *summaries]
        ),
        r"(?<=if detector in )\(.*?\)": str(tuple(CLASS_DETECTORS)),
    }
    for key, names in ("profile", PROFILE_NAMES), ("detector", DETECTOR_NAMES):
        changes[rf"(?P<kept>id: {key}\n(    .*\n)*?    options: ).*"] = f"[{', '.join(names)}]"
    for pattern, text in changes.items():
        definition = re.sub(
            pattern, lambda match, text=text: match.groupdict().get("kept", "") + text, definition
        )
    return definition


if __name__ == "__main__":
    for path in sorted(DEFINITIONS.glob("*.block.yml")):
        if (text := updated(path.read_text())) != path.read_text():
            path.write_text(text)
