"""Our speed as a multiple of each peer's, as a Markdown table. docs/speed.md has the method."""

import argparse
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio.tsma import _kernels
from gnuradio.tsma.coding import CODE

from .races import bcjr, receiver, simulator, timing, viterbi
from .races.flowgraphs import HALF_RATE_CODE
from .races.timing import Race, Venue

#: Each row's race, and the ratio that it should reach, if any.
ROWS: dict[str, tuple[Callable[[Venue], Race], float | None]] = {
    "viterbi": (partial(viterbi.race, code=HALF_RATE_CODE), 3),
    "viterbi-third": (partial(viterbi.race, code=CODE), None),
    "viterbi-long": (partial(viterbi.race, code=HALF_RATE_CODE, frame_bits=4096), None),
    "viterbi-one": (partial(viterbi.race, code=HALF_RATE_CODE, one_by_one=True), None),
    "viterbi-one-third": (partial(viterbi.race, code=CODE, one_by_one=True), None),
    "viterbi-one-long": (
        partial(viterbi.race, code=HALF_RATE_CODE, one_by_one=True, frame_bits=4096),
        None,
    ),
    "bcjr": (bcjr.race, None),
    "bcjr-llrs": (partial(bcjr.race, gives_llrs=True), None),
    "bcjr-log": (partial(bcjr.race, implementation="log"), None),
    "bcjr-joined": (partial(bcjr.race, joined=True), None),
    "sim": (simulator.against_trellis, 2.5),
    "sim-iq": (simulator.blind, None),
    "sim-jobs": (simulator.two_jobs, 1.8),
    "rx-paper": (partial(receiver.race, profile="paper"), 20),
    "rx-tsunb": (partial(receiver.race, profile="tsunb-eu1"), 8),
    "rx-wide": (partial(receiver.race, profile="tsunb-eu2"), None),
    "floor-paper": (partial(receiver.race, profile="paper", is_floor=True), None),
    "floor-tsunb": (partial(receiver.race, profile="tsunb-eu1", is_floor=True), None),
    "floor-wide": (partial(receiver.race, profile="tsunb-eu2", is_floor=True), None),
    "rx-cores": (receiver.two_cores, 1.6),
    "rx-crowd": (receiver.crowd, 1),
    "rx-strong": (receiver.strong, 1 / 1.5),
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"of {', '.join(ROWS)} (all)")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--recordings", type=Path, metavar="DIR", help="holds off-air scenes")
    parser.add_argument(
        "--vector-target", choices=_kernels.vector_targets(), help="of the Viterbi and BCJR rows"
    )
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - set(ROWS):
        parser.error(f"no row is called {min(unknown)}. Choose from {', '.join(ROWS)}.")
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    return arguments


def measure(name: str, arguments: argparse.Namespace) -> str:
    """One line of the table."""
    set_up, target = ROWS[name]
    with tempfile.TemporaryDirectory() as folder:
        rng = np.random.default_rng(arguments.seed)
        race = set_up(Venue(rng, Path(folder), arguments.recordings))
        ours, peer = timing.in_turns([race.ours, race.peer], arguments.rounds)
    verdict = "" if target is None else f"{target:.3g}"
    if target is not None and np.median(peer / ours) < target:
        verdict += ", missed"
    times = " and ".join(timing.duration(np.median(each)) for each in (ours, peer))
    return (
        f"| `{name}` | {race.work} | {race.peer_name} | {times} a {race.unit} | "
        f"{timing.spread(peer / ours)} | {verdict} |"
    )


def main() -> int:
    arguments = parse_arguments()
    print(f"{timing.cpu_name()}; medians of {arguments.rounds} rounds.\n")
    if arguments.vector_target:
        _kernels.use_vector_target(arguments.vector_target)
        print(f"The Viterbi and BCJR rows use {arguments.vector_target}.\n")
    print(timing.table_head("Row", "Work", "Peer", "Ours and peer's", "Ratio", "Range", "Target"))
    status = 0
    for name in arguments.rows or ROWS:
        try:
            print(measure(name, arguments), flush=True)
        except ModuleNotFoundError as error:
            print(f"{name}: {error}. See benchmarks/speed/requirements.txt.", file=sys.stderr)
            status = 1
        except (timing.WrongAnswerError, OSError) as error:
            print(f"{name}: {error}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
