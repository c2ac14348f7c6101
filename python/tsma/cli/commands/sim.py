"""`tsma sim`: packet error rates of some detectors in one scenario."""

import json
import logging
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from pathlib import Path

from ...detection import DETECTOR_NAMES
from ...errors import InputError
from ...interference import DEFAULT_PARTITIONS
from ...profiles import CODE_RATES, get_profile
from ...simulation import (
    BUILT_IN_NAMES,
    LEVELS,
    MAX_ESN0_VALUES,
    PAPER_TELEGRAMS,
    Point,
    Run,
    Sweep,
    load_scenario,
)
from ...simulation.places import PLACES
from ...simulation.report import Table, csv_line, print_above, progress_bar, row_of
from ...simulation.variation import KEYS
from ...simulation.workers import open_workers
from ..options import PROFILE_CHOICES
from ..values import count
from ..worker_flags import add_worker_arguments

_SCENARIO_FLAGS = ("code_rate", "l_add", "variance_error")

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    parser.epilog = "Example: tsma sim --scenario single-L6-G0.5 --detector genie,full --esn0 -1:4"
    add = parser.add_argument_group("what to simulate").add_argument
    add(
        "--scenario",
        required=True,
        metavar="NAME|FILE",
        help=f"{', '.join(PLACES)}; a name like {BUILT_IN_NAMES}; a TOML file; or a model from "
        "`tsma train`",
    )
    add(
        "--detector",
        required=True,
        metavar="NAME[,NAME]",
        help=f"of genie, {', '.join(DETECTOR_NAMES)}, scalable-P6, baum-welch-P4, or MODULE:NAME "
        "for your own",
    )
    add(
        "--esn0",
        required=True,
        type=esn0_values,
        metavar="DB[,DB]",
        help="values, or ranges as FIRST:LAST[:STEP]",
    )
    add(
        "--vary",
        type=varied_values,
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help=f"sweep another quantity too, with values as for --esn0: {', '.join(KEYS)}",
    )
    add("--telegrams", type=count, default=PAPER_TELEGRAMS, metavar="N", help="a point (20000)")
    add("--errors", type=count, metavar="N", help="stop a point early at this many errors")
    add("--seed", type=int, default=0, metavar="S", help="it alone decides the noise (0)")
    add(
        "--level",
        choices=LEVELS,
        default=Sweep.level,
        help="symbols as in the paper; IQ samples through the blind receiver; or IQ samples with "
        "true synchronization given (symbol, or iq if the scenario needs it)",
    )
    add("--profile", choices=PROFILE_CHOICES, default="paper", help="the air interface (paper)")

    add = parser.add_argument_group("the receiver").add_argument
    add("--partitions", type=int, default=DEFAULT_PARTITIONS, metavar="P", help="of scalable (10)")
    add("--refine", action="store_true", help="refine the model of scalable by Baum-Welch")
    add("--list-size", type=int, default=1, metavar="L", help="paths tried against the CRC (1)")
    add("--no-cancellation", action="store_true", help="leave decoded telegrams in the samples")
    words = "that receive together, each with noise, fading and interference of its own (1)"
    add("--radios", type=int, default=1, metavar="N", help=words)

    add = parser.add_argument_group("changes to the scenario").add_argument
    add("--code-rate", choices=CODE_RATES, help="of the profile paper")
    add("--l-add", type=int, metavar="N", help="idle symbols to either side of a burst")
    add(
        "--variance-error",
        type=float,
        metavar="SHARE",
        help="standard deviation of the variances that full and reduced assume, as in 0.2",
    )

    add_worker_arguments(parser)
    group = parser.add_argument_group("output")
    group.add_argument(
        "--output", type=Path, metavar="FILE.json", help="a result file, continued if it exists"
    )
    add = group.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print one JSON object for each point")
    add("--csv", action="store_true", help="print CSV")


def run(arguments: Namespace) -> None:
    """Simulate, and print each point as it is complete."""
    if arguments.output and arguments.output.suffix.lower() == ".csv":
        raise InputError("a result file is JSON. For CSV, use --csv > FILE.csv")
    sweep = _sweep(arguments)
    state = Run(sweep, arguments.output, arguments.command_line)
    if state.done:
        _log.info("continuing %s at %d %%", arguments.output, 100 * state.done // state.total)
    table = Table(sweep)
    settings = sweep.settings()
    with (
        open_workers(arguments.jobs, arguments.scheduler) as workers,
        progress_bar([state], arguments.progress) as bar,
    ):
        if arguments.csv:
            columns = list(row_of(Point("", "", 0), settings) | dict.fromkeys(sorted(sweep.vary)))
            print_above(bar, csv_line(columns))
        elif not arguments.json:
            print_above(bar, table.head())
        for point in state.points(workers, bar.update):
            fields = row_of(point, settings)
            if arguments.json:
                print_above(bar, json.dumps(fields))
            elif arguments.csv:
                print_above(bar, csv_line(map(fields.get, columns)))
            else:
                print_above(bar, table.row(point))


def esn0_values(text: str) -> list[float]:
    """Values and ranges.

    >>> esn0_values("-1:0:0.5,3")
    [-1.0, -0.5, 0.0, 3.0]
    """
    values: list[float] = []
    for part in text.replace("\N{MINUS SIGN}", "-").split(","):
        try:
            numbers = [float(each) for each in part.split(":")]
            if len(numbers) < 3:
                numbers = [numbers[0], numbers[-1], 1.0]
            first, last, step = numbers
            steps = math.floor((last - first) / step + 1e-9)
        except (ValueError, ArithmeticError):
            raise ArgumentTypeError(
                f"{part!r:.60} is neither a number nor a range like -2:6 or -2:6:0.5"
            ) from None
        if not (0 <= steps < MAX_ESN0_VALUES - len(values) and math.isfinite(step)):
            raise ArgumentTypeError(
                f"{part!r:.60} must span 1 to {MAX_ESN0_VALUES} values in all, in finite steps"
            )
        values += [first + index * step for index in range(steps + 1)]
    return values


def varied_values(text: str) -> tuple[str, list[float]]:
    """A key and its values.

    >>> varied_values("l-add=0:20:10")
    ('l_add', [0.0, 10.0, 20.0])
    """
    key, is_pair, values = text.partition("=")
    if not is_pair:
        raise ArgumentTypeError(f"{text!r:.60} is no KEY=VALUES like load=0.1:0.5:0.1")
    return key.strip().lower().replace("-", "_"), esn0_values(values)


def _sweep(arguments: Namespace) -> Sweep:
    flags, vary, profile = vars(arguments), dict(arguments.vary), get_profile(arguments.profile)
    if len(vary) < len(arguments.vary):
        raise InputError("--vary names a key twice. Give all its values at once, with commas.")
    changes = {name: flags[name] for name in _SCENARIO_FLAGS if flags[name] is not None}
    return Sweep(
        scenario=replace(load_scenario(arguments.scenario), **changes),
        detectors=list(dict.fromkeys(map(str.strip, arguments.detector.split(",")))),
        esn0=arguments.esn0,
        telegrams=arguments.telegrams,
        max_errors=arguments.errors,
        seed=arguments.seed,
        level=arguments.level,
        profile=profile.at_code_rate(arguments.code_rate or profile.code_rate),
        partitions=arguments.partitions,
        refine=arguments.refine,
        list_size=arguments.list_size,
        vary=vary,
        cancellation=not arguments.no_cancellation,
        radios=arguments.radios,
    )
