"""The Es/N0 that a moving sender needs, in Rayleigh fading and white noise."""

import argparse
import itertools

import numpy as np
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.modem import Impairments
from gnuradio.tsma.profiles import PROFILE_NAMES, Profile, get_profile

from .. import scenes

SHARES = (0.5, 0.95)  # Of the telegrams, to be decoded.
LOWEST_ESN0, HIGHEST_ESN0, STRONG_ESN0 = -4, 20, 50  # dB
INTERVAL = 0.3  # Seconds between telegrams.


def decoded_share(profile: Profile, speed: float, esn0: float, count: int, seed: int) -> float:
    """Of `count` telegrams from senders at `speed` km/h."""
    rng = np.random.default_rng(seed)
    noise, rate = scenes.disturbance("awgn", profile, esn0, rng)
    flaws = Impairments(doppler=scenes.doppler(profile, speed))
    times = scenes.draw_times(count, INTERVAL, rng)
    sent = scenes.draw_telegrams(profile, times, np.full(count, esn0), rng, flaws)
    chunks = scenes.render(profile, rate, sent, noise, rng)
    fates, wrong, _ = scenes.receive_and_score(profile, rate, sent, chunks, ReceiverSettings())
    if wrong:
        print(f"{len(wrong)} wrong telegrams at {speed:g} km/h and {esn0:g} dB")
    return fates["decoded"] / count


def table_row(profile: Profile, speed: float, count: int, seed: int) -> str:
    """Raises the level by whole dB until enough decode, and interpolates."""
    levels, shares = [], []
    for esn0 in itertools.count(LOWEST_ESN0):
        levels.append(esn0)
        shares.append(decoded_share(profile, speed, esn0, count, seed))
        if shares[-1] >= SHARES[-1] or esn0 >= HIGHEST_ESN0:
            break
    needed = np.interp(SHARES, np.maximum.accumulate(shares), levels, right=np.inf)
    strong = decoded_share(profile, speed, STRONG_ESN0, count, seed)
    cells = [f"{speed:g} km/h", *(f"{each:.1f} dB" for each in needed), f"{100 * strong:.1f} %"]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("speeds", nargs="*", type=float, default=[0, 4, 20, 50, 120])
    parser.add_argument("--profile", choices=PROFILE_NAMES, default="tsunb-eu1")
    parser.add_argument("--telegrams", type=int, default=300, help="at each level")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    profile = get_profile(arguments.profile)
    heads = ["Speed", *(f"{100 * each:g} % decoded" for each in SHARES), f"At {STRONG_ESN0} dB"]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    for speed in arguments.speeds:
        print(table_row(profile, speed, arguments.telegrams, arguments.seed), flush=True)


if __name__ == "__main__":
    main()
