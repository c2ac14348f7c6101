"""Delivery against offered load, for Poisson arrivals in white noise."""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.profiles import PROFILE_NAMES, get_profile

from .. import scenes
from .loss_figure import draw_losses


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("loads", nargs="+", type=float, help="telegrams a second")
    parser.add_argument("--profile", choices=PROFILE_NAMES, default="paper")
    parser.add_argument("--telegrams", type=int, default=1000)
    parser.add_argument("--esn0", type=float, nargs=2, default=(5, 25), metavar=("LOW", "HIGH"))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--figure", type=Path)
    arguments = parser.parse_args()
    profile = get_profile(arguments.profile)

    curves: dict[str, dict[float, Counter[str]]] = {}
    for label, retries in (("default", True), ("no retries, no cancellation", False)):
        for load in arguments.loads:
            rng = np.random.default_rng(arguments.seed)
            noise, rate = scenes.disturbance("awgn", profile, 0, rng)
            times = scenes.LEAD_IN + np.cumsum(rng.exponential(1 / load, arguments.telegrams))
            levels = rng.uniform(*arguments.esn0, len(times))
            sent = scenes.draw_telegrams(profile, times, levels, rng)
            chunks = scenes.render(profile, rate, sent, noise, rng)
            settings = ReceiverSettings(retries=retries)
            result = scenes.receive_and_score(profile, rate, sent, chunks, settings)
            curves.setdefault(label, {})[load] = result[0]
            print(f"{label}, {load:g} a second: {scenes.describe(*result)}", flush=True)
    if arguments.figure:
        draw_losses(arguments.figure, "Offered load (telegrams a second)", curves)


if __name__ == "__main__":
    main()
