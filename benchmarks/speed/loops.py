"""Stretches of IQ samples at a radio's rate, to be played again and again."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio.tsma.arrays import Complexes, Floats
from gnuradio.tsma.profiles import Profile
from scipy import fft

from .. import scenes

SAMPLE_RATE = 2e6
#: What `tsma rx` must be told about a loop. With a tolerance, it searches no crystal.
RX_FLAGS = f"--format cs16 --rate {SAMPLE_RATE} --tolerance 20 --json --quiet".split()

_EMULATED = "ring-G0.1"
_EMULATED_ESN0 = 12.0  # dB
_EMULATED_TELEGRAMS = 16  # In as many seconds.
_PEAK = 30000


@dataclass(frozen=True, eq=False)
class Loop:
    """Samples, and the telegrams in them."""

    interference: str
    parts: np.ndarray  #: (2 * samples,): I and Q as 16-bit integers
    payloads: list[str]  #: in hexadecimal
    sample_rate: float = SAMPLE_RATE

    @property
    def seconds(self) -> float:
        """The length of one turn."""
        return len(self.parts) / 2 / self.sample_rate

    def tally(self, lines: Iterable[str], turns: int) -> tuple[int, int]:
        """How many telegrams the output of `tsma rx` lacks, and how many it should not hold."""
        heard = Counter(map(_payload, lines))
        sent = Counter(self.payloads * turns)
        return (sent - heard).total(), (heard - sent).total()


def make_loop(profile: Profile, recordings: Path | None, rng: np.random.Generator) -> Loop:
    """The profile's off-air scene in the folder `recordings`, or else an emulated one."""
    if recordings is None:
        disturb, rate = scenes.disturbance(_EMULATED, profile, _EMULATED_ESN0, rng)
        times = scenes.LEAD_IN + np.arange(_EMULATED_TELEGRAMS) + rng.random(_EMULATED_TELEGRAMS)
        sent = scenes.draw_telegrams(profile, times, np.full(len(times), _EMULATED_ESN0), rng)
        samples = np.concatenate(list(scenes.render(profile, rate, sent, disturb, rng)))
        interference, payloads = f"emulated `{_EMULATED}`", [each.payload.hex() for each in sent]
    else:
        base = recordings / f"{profile.name}-offair"
        rate = json.loads(base.with_suffix(".sigmf-meta").read_text())["global"]["core:sample_rate"]
        samples = np.fromfile(base.with_suffix(".sigmf-data"), "<i2").astype("f4").view("c8")
        truth = base.with_suffix(".truth.jsonl").read_text().splitlines()
        interference, payloads = "off-air interference", list(map(_payload, truth))
    return Loop(interference, _integers(interpolate(samples, round(SAMPLE_RATE / rate))), payloads)


def loop_in_noise(
    name: str, profile: Profile, times: Floats, esn0s: Floats, rng: np.random.Generator
) -> Loop:
    """Telegrams at those times and levels, at a low rate that holds the profile."""
    noise, rate = scenes.disturbance("awgn", profile, 0, rng)
    sent = scenes.draw_telegrams(profile, scenes.LEAD_IN + times, esn0s, rng)
    samples = np.concatenate(list(scenes.render(profile, rate, sent, noise, rng)))
    return Loop(name, _integers(samples), [each.payload.hex() for each in sent], rate)


def _integers(samples: Complexes) -> np.ndarray:
    parts = samples.view(np.float32)
    parts *= _PEAK / np.abs(parts).max()
    return np.rint(parts, out=parts).astype("<i2")


def interpolate(samples: Complexes, factor: int) -> Complexes:
    """A periodic signal at `factor` times its rate, with a few samples repeated to suit the FFT."""
    spectrum = fft.fft(np.resize(samples, fft.next_fast_len(len(samples))), norm="forward")
    half = len(spectrum) // 2
    wide = np.zeros(len(spectrum) * factor, np.complex64)
    wide[:half], wide[half - len(spectrum) :] = spectrum[:half], spectrum[half:]
    return fft.ifft(wide, norm="forward", overwrite_x=True)


def _payload(line: str) -> str:
    fields = json.loads(line)
    return fields.get("mpdu") or fields["payload"]
