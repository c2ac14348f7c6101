"""`tsma reproduce`: the paper's figures and tables, and the comparison with a baseline."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...errors import InputError, check_choice
from ...figures import FORMATS
from ...simulation import PAPER_TELEGRAMS
from ...simulation.paper import baseline
from ...simulation.paper.reproduce import FORMULAS, Reproduction
from ...simulation.paper.studies import studies
from ...simulation.report import print_above, progress_bar
from ...simulation.workers import open_workers
from ..values import count
from ..worker_flags import add_worker_arguments

QUICK_TELEGRAMS = 1000


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    names = ", ".join([*studies(1), *FORMULAS, baseline.NAME])
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"all by default: {names}")
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("reproduced"),
        metavar="FOLDER",
        help="for figures, tables and result files; a run in it is continued (reproduced)",
    )
    parser.add_argument("--format", choices=FORMATS, default="png", help="of the figures (png)")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--telegrams", type=count, default=PAPER_TELEGRAMS, metavar="N", help="a point (20000)")
    add("--quick", action="store_true", help=f"{QUICK_TELEGRAMS} telegrams a point")
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="of the noise (0)")
    add_worker_arguments(parser)


def run(arguments: Namespace) -> None:
    """Make each result, and print its summary."""
    telegrams = QUICK_TELEGRAMS if arguments.quick else arguments.telegrams
    known = studies(telegrams, arguments.seed)
    choices = [*known, *FORMULAS, baseline.NAME]
    folder = arguments.output
    figures = {
        name: folder / f"{check_choice('a result', name, choices)}.{arguments.format}"
        for name in arguments.names or choices
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {folder}: {error.strerror}. Name another.") from None
    command = arguments.command_line
    simulated: dict[str, Reproduction | baseline.Comparison] = {
        name: Reproduction(known[name], figure, command)
        for name, figure in figures.items()
        if name in known
    }
    if figure := figures.get(baseline.NAME):
        simulated[baseline.NAME] = baseline.Comparison(telegrams, arguments.seed, figure, command)
    runs = [state for each in simulated.values() for state in each.runs.values()]
    with (
        open_workers(arguments.jobs, arguments.scheduler) as workers,
        progress_bar(runs, arguments.progress) as bar,
    ):
        for name, figure in figures.items():
            if name in simulated:
                summary = simulated[name].complete(workers, bar.update)
            else:
                summary = FORMULAS[name](figure)
            print_above(bar, f"{name}: {summary}\n")
    print(f"The figures and tables are in {folder}")
