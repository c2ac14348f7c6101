"""The simulations behind each of the paper's figures of error rates, and behind our own."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...coding import pseudo_random_order
from ...link import ReceiverSettings
from ...profiles import GUARD_SYMBOLS, CustomProfile, HopPattern, get_profile
from ..levels.air import SENDER_PPM
from ..plots import Prediction
from ..scenario import Network, Scenario
from ..scenario_file import load_scenario
from ..sweep import Sweep

#: A scenario that needs IQ samples gets this share of the telegrams, since the blind receiver
#: costs a hundred times more.
IQ_SHARE = 0.1

_SPLITS = (7, 14, 28, 56, 84, 168, 252, 504)  # Data symbols in a burst. The last is unsplit.
_TRAFFIC = (5, 10, 20, 40, 80, 160, 320, 480)  # Telegrams a second
_NETWORK_ESN0, _NETWORK_SPREAD = 3, 20  # dB
_NETWORK_ERRORS = 100  # With so many, a point is known to a fifth, and stops.
# Hz. With the senders' carrier errors, these fill the band of `paper` evenly.
_UNSPLIT_CARRIERS = (-34e3, 0, 34e3)
_UNSPLIT_JITTER = 6  # Symbols


class Study(NamedTuple):
    """The sweeps of one figure, each under the name of its group of curves."""

    title: str
    sweeps: dict[str, Sweep]
    #: The curve in white noise, if the genie's approximation is drawn for the first sweep.
    awgn: Sweep | None = None
    x: str = "esn0"  #: the quantity on the horizontal axis
    predictions: Sequence[Prediction] = ()


def training_symbols(telegrams: int) -> int:
    """Short runs train on fewer symbols, which would otherwise take most of their time."""
    return min(Scenario.training_symbols, 20 * max(telegrams, 1000))


def studies(telegrams: int, seed: int = 0) -> dict[str, Study]:
    """All studies by name, with that many telegrams at each point."""

    def sweep(name: str, detectors: str, esn0: Sequence[float], **changes: Any) -> Sweep:
        symbols = training_symbols(telegrams)
        scenario = replace(load_scenario(name), training_symbols=symbols, **changes)
        return Sweep(scenario, detectors.split(), esn0, telegrams, seed=seed)

    single, ring = "genie constant erasure full", "genie constant erasure scalable"
    near, far = range(-2, 9), range(-2, 17, 2)
    two_classes = "two-class-G0.4-0.8"
    return {
        "single-class": Study(
            "One class: length 6, load 0.5",
            {"": sweep("single-L6-G0.5", single, [*range(-3, 9), 10, 12])},
            awgn=sweep("awgn", "genie", np.arange(-7, 0.1, 0.5).tolist()),
        ),
        "constant-load": Study(
            "Constant load of 0.5",
            {f"L = {length}": sweep(f"single-L{length}-G0.5", single, near) for length in (3, 6)},
        ),
        "constant-arrival": Study(
            "Constant arrival rate of 0.1 a symbol",
            {f"L = {n}": sweep(f"single-L{n}-G0.{n}", single, near) for n in (3, 6)},
        ),
        "two-classes": Study(
            "Two classes: lengths 2 and 4, loads 0.4 and 0.8",
            {"": sweep(two_classes, f"{single} reduced", range(-2, 11))},
        ),
        "variance-errors": Study(
            "Two classes, with errors in the assumed variances",
            {
                f"{error:.0%} error": sweep(two_classes, "full reduced", far, variance_error=error)
                for error in (0, 0.2, 0.3, 0.5)
            },
        ),
        "partitions": Study(
            "Partitions: two classes, loads 0.2 and 0.4",
            {
                "": sweep(
                    "two-class-G0.2-0.4",
                    "full reduced scalable-P2 scalable-P6 scalable-P10 baum-welch-P4",
                    range(-2, 7),
                )
            },
        ),
        "ring-loads": Study(
            "Ring of interferers: lengths 10, 6 and 3",
            {f"G = {load}": sweep(f"ring-G{load}", ring, [*far, 1, 3, 5]) for load in (0.1, 0.2)},
        ),
        "code-rates": Study(
            "Code rates on the ring, load 0.1",
            {
                f"rate {rate}": sweep(f"ring-G0.1-rate{rate}", "genie erasure scalable", far)
                for rate in ("1/3", "2/5", "1/2")
            },
        ),
        "adaptive": Study(
            "Beyond the paper: the adaptive detector",
            {
                "one class": sweep("single-L6-G0.5", "genie scalable adaptive full", near),
                "ring": sweep("ring-G0.1", "genie scalable adaptive", near),
            },
        ),
        "splitting": Study(
            "How finely to split: load 0.3, at \N{MINUS SIGN}1 dB",
            {
                f"L = {length}": replace(
                    sweep(f"single-L{length}-G0.3", "genie constant adaptive", [-1]),
                    vary={"data_symbols": _SPLITS},
                )
                for length in (6, 150)
            },
            x="data_symbols",
        ),
        "capacity": _capacity(math.ceil(IQ_SHARE * telegrams), seed),
    }


def _capacity(telegrams: int, seed: int) -> Study:
    """Unsplit, the same bursts follow each other on one carrier, so both take the same air time."""
    paper = get_profile("paper")
    length = paper.burst_format.length + 2 * GUARD_SYMBOLS
    # With equal steps, a telegram would look like itself a burst later, and mislead the search.
    steps = length + pseudo_random_order(len(paper.code.placement) - 1) % _UNSPLIT_JITTER
    starts = np.cumsum([0, *steps])
    hops = [HopPattern(starts, np.full(len(starts), each)) for each in _UNSPLIT_CARRIERS]
    unsplit = CustomProfile(name="unsplit", patterns=hops)
    sweep = Sweep(
        Scenario("network", network=Network(spread=_NETWORK_SPREAD)),
        ["adaptive"],
        [_NETWORK_ESN0],
        telegrams,
        _NETWORK_ERRORS,
        seed,
        list_size=ReceiverSettings.list_size,
        vary={"traffic": _TRAFFIC},
    )
    sweeps = {
        f"{name}{words}": replace(sweep, profile=profile, cancellation=not words)
        for name, profile in (("split", paper), ("unsplit", unsplit))
        for words in ("", ", no cancellation")
    }
    # Two telegrams collide if they overlap in time, and lie within a symbol rate of each other.
    band = np.ptp(_UNSPLIT_CARRIERS) + 2e-6 * SENDER_PPM * paper.centre_frequency
    loads = np.array(_TRAFFIC) * unsplit.duration * 2 * paper.symbol_rate / band
    aloha = Prediction("pure ALOHA", _TRAFFIC, (1 - np.exp(-2 * loads)).tolist())
    title = f"A network of senders from {_NETWORK_ESN0} to {_NETWORK_ESN0 + _NETWORK_SPREAD} dB"
    return Study(title, sweeps, x="traffic", predictions=[aloha])
