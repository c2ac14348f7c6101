"""Every profile's shortest and longest payload, from the worst transmitters that we allow for."""

import argparse
import sys

import numpy as np
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.modem import Impairments
from gnuradio.tsma.profiles import PROFILE_NAMES, get_profile

from .. import scenes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--esn0", type=float, default=3.0)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)

    lost = 0
    for profile in map(get_profile, PROFILE_NAMES):
        sent = []
        for index, (length, sign) in enumerate(
            [(0, 1), (1, -1), (profile.max_payload, 1), (profile.max_payload, -1)]
        ):
            payload, carrier = rng.bytes(length), sign * 20e-6 * profile.centre_frequency
            flaws = Impairments(carrier, -sign * 100, 0.05, sign * 2, gaussian_bt=1, deviation=1.03)
            amplitude = 10 ** (arguments.esn0 / 20)
            sent.append(
                scenes.Sent(0.3 * (index + 1), payload, profile.frame(payload), amplitude, flaws)
            )
        noise, rate = scenes.disturbance("awgn", profile, 0, rng)
        chunks = scenes.render(profile, rate, sent, noise, rng)
        result = scenes.receive_and_score(profile, rate, sent, chunks, ReceiverSettings())
        print(f"{profile.name} at {rate:.0f} S/s: {scenes.describe(*result)}", flush=True)
        lost += len(sent) - result[0]["decoded"]
    return 1 if lost else 0


if __name__ == "__main__":
    sys.exit(main())
