"""The whole of `tsma sim` against gr-trellis's decoder, and two jobs against one."""

import json
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from gnuradio.tsma.coding import CODE
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.simulation import Sweep, load_scenario
from gnuradio.tsma.simulation.levels.symbol_level import SymbolTrial
from scipy.stats import binomtest

from .flowgraphs import gr_trellis
from .timing import Race, Venue, check, cpu_seconds, run_tsma, timed

SCENARIO = "single-L6-G0.5"
DETECTOR = "scalable"
ESN0 = 0.0  # dB; low enough that both sides count many errors.
TELEGRAMS = 1_000_000

_PEER_BATCHES = 64
_BLIND = 500  # Telegrams


def against_trellis(venue: Venue) -> Race:
    """gr-trellis decodes the LLRs of the first telegrams, and must lose the same share of them."""
    trial = SymbolTrial(Sweep(load_scenario(SCENARIO), [DETECTOR], [ESN0]), ESN0)
    batches = [trial.draw(batch, trial.batch_size) for batch in range(_PEER_BATCHES)]
    sent = np.concatenate([each.frames for each in batches])
    detected = [trial.detect(DETECTOR, each.windows, at) for at, each in enumerate(batches)]
    llrs = trial.profile.code.deinterleave(np.concatenate(detected))
    rates = []

    def ours() -> float:
        errors, seconds = _simulate(1, cpu_seconds)
        rates.append(errors / TELEGRAMS)
        return seconds

    def peer() -> float:
        decoded, seconds = gr_trellis(CODE, llrs, venue.folder)
        lost = int((decoded != sent).any(axis=1).sum())
        check(binomtest(lost, len(sent), rates[-1]).pvalue > 1e-3, "the error rates differ")
        return seconds / len(sent)

    work = f"`tsma sim`, `{SCENARIO}`, `{DETECTOR}`"
    return Race(work, "telegram", ours, "gr-trellis's Viterbi decoder alone", peer)


def blind(venue: Venue) -> Race:
    """The level `iq`, against the time for which its telegrams are on the air."""
    flags = f"--scenario ring-G0.1 --level iq --detector adaptive --esn0 3 --telegrams {_BLIND}"

    def ours() -> float:
        lines, seconds = timed(lambda: run_tsma("sim", *flags.split(), "--jobs", 1, "--json"))
        check(json.loads(lines[0])["per"] < 0.02, "tsma sim lost too many telegrams")
        return seconds / _BLIND

    work, duration = "`tsma sim --level iq`, `ring-G0.1`, `adaptive`", get_profile().duration
    return Race(work, "telegram", ours, "a telegram's length", lambda: duration)


def two_jobs(venue: Venue) -> Race:
    """In wall time. Every run must count the same errors."""
    counts = set()

    def lap(jobs: int) -> float:
        errors, seconds = _simulate(jobs, time.perf_counter)
        counts.add(errors)
        check(len(counts) == 1, "the number of jobs changed the result")
        return seconds

    work = "`tsma sim --jobs 2`, in wall time"
    return Race(work, "telegram", partial(lap, 2), "`--jobs 1`", partial(lap, 1))


def _simulate(jobs: int, clock: Callable[[], float]) -> tuple[int, float]:
    """The errors, and the seconds for each telegram, start-up and training included."""
    flags = f"--scenario {SCENARIO} --detector {DETECTOR} --esn0={ESN0} --telegrams {TELEGRAMS}"
    lines, seconds = timed(lambda: run_tsma("sim", *flags.split(), "--jobs", jobs, "--json"), clock)
    point = json.loads(lines[0])
    check(point["telegrams"] == TELEGRAMS, "tsma sim stopped early")
    return point["errors"], seconds / TELEGRAMS
