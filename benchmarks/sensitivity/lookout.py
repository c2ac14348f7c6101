"""The share of far-off telegrams that a narrowed search decodes, beside that of the wide search."""

import argparse
from dataclasses import replace
from unittest import mock

import numpy as np
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.link.crystal import CrystalTracker
from gnuradio.tsma.modem import Impairments
from gnuradio.tsma.profiles import PROFILE_NAMES, Profile, get_profile

from .. import scenes

INTERVAL = 1.0  # Seconds between far-off telegrams. As many come from senders that are expected.
NEAR_ESN0 = 20.0  # dB
FAR_PPM = 35, 55  # To either side of the estimate.


def decoded_share(
    profile: Profile, band: str, esn0: float, count: int, seed: int, estimate: float | None
) -> float:
    """With an `estimate` the search stays narrowed, as if each telegram were its sender's first."""
    rng = np.random.default_rng(seed)
    noise, rate = scenes.disturbance(band, profile, esn0, rng, margin=100e3)
    near, far = (
        scenes.draw_telegrams(profile, scenes.draw_times(count, INTERVAL, rng), levels, rng)
        for levels in np.outer([NEAR_ESN0, esn0], np.ones(count))
    )
    ppms = rng.uniform(*FAR_PPM, count) * rng.choice([-1, 1], count)
    far = [
        replace(each, impairments=Impairments(1e-6 * ppm * profile.centre_frequency, ppm))
        for each, ppm in zip(far, ppms, strict=True)
    ]
    chunks = scenes.render(profile, rate, near + far, noise, rng)
    settings = ReceiverSettings(find_crystal=True, crystal_ppm=estimate)
    with mock.patch.object(CrystalTracker, "add"):
        fates, _, _ = scenes.receive_and_score(profile, rate, far, chunks, settings)
    return fates["decoded"] / count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", metavar="BAND=DB", help=", ".join(scenes.CLASSES))
    parser.add_argument("--profile", choices=PROFILE_NAMES, default="tsunb-eu1")
    parser.add_argument("--telegrams", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    print("| Interference | Es/N0 | Wide search | Lookout alone |\n|---|---|---|---|")
    for case in arguments.cases:
        band, _, esn0 = case.rpartition("=")
        scene = get_profile(arguments.profile), band, float(esn0), arguments.telegrams
        wide, narrow = (decoded_share(*scene, arguments.seed, each) for each in (None, 0.0))
        print(f"| {band} | {esn0} dB | {wide:.0%} | {narrow:.0%} |", flush=True)


if __name__ == "__main__":
    main()
