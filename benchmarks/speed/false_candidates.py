"""How much a band full of false candidates slows the receiver, against quiet noise."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from gnuradio.tsma.arrays import Complexes
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.link import Receiver
from gnuradio.tsma.modem import Modulator
from gnuradio.tsma.profiles import PROFILE_NAMES, Profile, SubPackets, get_profile

from .. import scenes
from . import loops
from .races import timing

AMPLITUDES = (2.0, 10.0)  # Es/N0 from 6 to 20 dB.
TELEGRAMS_PER_SECOND = 10
BURSTS_PER_SECOND = 500
CARRIER_SPACING = 1.7  # Symbol rates.
CHUNK_SAMPLES = 1 << 16

#: (profile, sample rate, samples, rng) to a signal, in which power 1 has an Es/N0 of 0 dB.
Band = Callable[[Profile, float, int, np.random.Generator], Complexes]


def carriers(
    profile: Profile, rate: float, count: int, rng: np.random.Generator, deviation: float
) -> Complexes:
    """A comb of carriers, each keyed at the profile's symbol rate by `deviation` times that."""
    symbol_of_sample = (np.arange(count) * (profile.symbol_rate / rate)).astype(int)
    samples = np.zeros(count, np.complex64)
    edge = profile.bandwidth / 2
    for carrier in np.arange(-edge, edge, CARRIER_SPACING * profile.symbol_rate):
        keying = rng.choice([-deviation, deviation], symbol_of_sample[-1] + 1) * profile.symbol_rate
        turns = rng.random() + np.cumsum((carrier + keying)[symbol_of_sample] / rate)
        phases = (2 * np.pi * (turns % 1)).astype(np.float32)
        samples += rng.uniform(*AMPLITUDES) * (np.cos(phases) + 1j * np.sin(phases))
    return samples


def lone_bursts(profile: Profile, rate: float, count: int, rng: np.random.Generator) -> Complexes:
    """Bursts with the right pilot, anywhere in time and frequency."""
    modulator, seconds = Modulator(profile, rate, rng), count / rate
    for time in rng.uniform(0, seconds, round(BURSTS_PER_SECOND * seconds)):
        frequency = rng.uniform(-0.5, 0.5, 1) * profile.bandwidth
        burst = SubPackets(_bursts(profile, 1, rng, ones=0.5), np.zeros(1, int), frequency)
        modulator.add(burst, time, rng.uniform(*AMPLITUDES))
    return modulator.read(count)


def false_telegrams(
    profile: Profile, rate: float, count: int, rng: np.random.Generator, ones: float
) -> Complexes:
    """Telegrams with the right pilots and hops, whose data bits are 1 with probability `ones`."""
    modulator, seconds = Modulator(profile, rate, rng), count / rate
    times = rng.uniform(0, seconds, round(TELEGRAMS_PER_SECOND * seconds))
    for sent in scenes.draw_telegrams(profile, times, np.zeros(len(times)), rng):
        bits = _bursts(profile, len(sent.sub_packets.bits), rng, ones)
        amplitude = rng.uniform(*AMPLITUDES)
        modulator.add(replace(sent.sub_packets, bits=bits), sent.time, amplitude, sent.impairments)
    return modulator.read(count)


def _bursts(profile: Profile, count: int, rng: np.random.Generator, ones: float) -> np.ndarray:
    data = rng.random((count, profile.code.placement.shape[1])) < ones
    return profile.burst_format.assemble(data.astype(np.uint8))


BANDS: dict[str, Band] = {
    "tones": partial(carriers, deviation=0),
    "fsk": partial(carriers, deviation=0.25),
    "bursts": lone_bursts,
    "pilots": partial(false_telegrams, ones=0),
    "garbage": partial(false_telegrams, ones=0.5),
}


def compare(name: str, profile: Profile, arguments: argparse.Namespace) -> str:
    """One line of the table."""
    rng = np.random.default_rng(arguments.seed)
    _, rate = scenes.disturbance("awgn", profile, 0, rng)
    count, factor = round(arguments.seconds * rate), round(arguments.rate / rate)
    noise = complex_noise((count,), rng) * np.float32(np.sqrt(rate / profile.symbol_rate))
    band = noise + BANDS[name](profile, rate, count, rng)
    candidates = {}

    def lap(label: str, samples: Complexes) -> float:
        receiver = Receiver(profile, factor * rate)
        chunks = np.array_split(samples, len(samples) // CHUNK_SAMPLES + 1)
        heard, seconds = timing.timed(lambda: [*map(receiver.push, chunks), receiver.finish()])
        timing.check(not any(heard), f"the receiver invented a telegram in the {label} band")
        candidates[label] = receiver.counts.candidates / arguments.seconds
        return seconds / arguments.seconds

    laps = [
        partial(lap, label, loops.interpolate(samples, factor))
        for label, samples in (("quiet", noise), (name, band))
    ]
    quiet, busy = timing.in_turns(laps, arguments.rounds)
    times = " and ".join(timing.duration(np.median(each)) for each in (busy, quiet))
    return f"| `{name}` | {candidates[name]:.1f} | {times} | {timing.spread(busy / quiet)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bands", nargs="*", metavar="BAND", help=f"of {', '.join(BANDS)} (all)")
    parser.add_argument("--profile", choices=PROFILE_NAMES, default="paper")
    parser.add_argument("--rate", type=float, default=loops.SAMPLE_RATE, help="samples a second")
    parser.add_argument("--seconds", type=float, default=16)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if unknown := set(arguments.bands) - set(BANDS):
        parser.error(f"no band is called {min(unknown)}. Choose from {', '.join(BANDS)}.")
    columns = ("Candidates a second", "CPU time a second, and in noise", "Slowdown", "Range")
    print(timing.table_head(f"Band, `{arguments.profile}`", *columns))
    for name in arguments.bands or BANDS:
        print(compare(name, get_profile(arguments.profile), arguments), flush=True)


if __name__ == "__main__":
    main()
