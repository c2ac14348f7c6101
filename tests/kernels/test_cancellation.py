"""The kernel that fits and subtracts a burst, against its readable twin and against the truth."""

import itertools

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.modem.msk import burst_tones, burst_waveform, phase_knots
from gnuradio.tsma.modem.subtraction import KNOWN_BURST

SILENT = 2


def knots_of(length):
    """Their times, and which lie within the burst's own symbols."""
    knots = np.arange(8 * (length + 4) + 1) / 8 - 2
    return knots, (knots >= 0) & (knots < length)


def burst_phases(tones, times, gaussian_bt=None):
    cycles = phase_knots(tones, gaussian_bt)
    return 2 * np.pi * np.interp(times + 2, np.linspace(0, len(tones), len(cycles)), cycles)


def model_twin(tones, degree):
    """The ideal waveform on the knots, and the real shapes by which a burst differs from it."""
    knots, body = knots_of(length := len(tones) - 4)
    ramp = (np.minimum(knots, length - knots) + 2).clip(0, 1)
    is_upper = (tones == 1).astype(float)
    phases = burst_phases(is_upper, knots)
    corners = burst_phases(is_upper, knots, gaussian_bt=1) - phases
    is_on = np.where(knots < 0, tones[0], np.where(knots > length, tones[-1], 0)) != SILENT
    ideal = np.exp(1j * (phases - phases[16])) * is_on * (ramp + np.sin(np.pi / 2 * ramp) ** 2) / 2
    gains = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(knots)), degree).T
    return ideal, np.array([8 * np.gradient(phases), phases - phases[body].mean(), corners, *gains])


def fit_twin(received, burst, noise):
    """The waveform on the knots that is to be subtracted."""
    tones, length = burst["tones"][: burst["symbols"]], int(burst["symbols"]) - 4
    degree, (_, body) = 1 + int(np.ceil(4.5 * length * burst["doppler"])), knots_of(length)
    ideal, shapes = model_twin(tones, degree)
    gains = (received * ideal.conj())[body]
    jumps = np.pad(np.abs(np.diff(gains.reshape(-1, 8).mean(axis=1))) ** 2 / 2, 2, "edge")
    variances = np.maximum(np.convolve(jumps, np.ones(4) / 4, "valid"), noise)
    weighted = shapes[:, body] / (8 * (variances / burst["power"] + 1e-4)).repeat(8)
    turns = np.cumprod(
        np.append(1, len(tones) * np.pi * burst["doppler"] / np.arange(1, 2 * degree, 2))
    )
    priors = np.append([0.0016, 0.0004, 0.7], np.minimum(turns, 1) ** 2)
    weights = np.linalg.solve(weighted @ shapes[:, body].T + np.diag(1 / priors), weighted @ gains)

    def with_guards(guards):
        return model_twin(np.concatenate([guards[0], tones[2:-2], guards[1]]), degree)

    def misfit(guards):
        return np.sum(np.abs(received - with_guards(guards)[0] * (weights[3:] @ shapes[3:])) ** 2)

    choices = [(SILENT, SILENT), *itertools.product((0, 1), repeat=2)]
    ideal, shapes = with_guards(min(itertools.product(choices, repeat=2), key=misfit))
    return ideal * (weights @ shapes)


def burst_on_air(per_symbol, start, frequency, rng, amplitude=1.0, length=36, **shaping):
    """Its samples, and what a receiver knows of it."""
    bits, times = (
        rng.integers(2, size=length),
        np.arange((length + 44) * per_symbol) / per_symbol - start,
    )
    known = np.zeros(1, KNOWN_BURST)
    known["start"], known["frequency"] = start, frequency
    known["power"], known["doppler"] = amplitude**2, 0.002
    known["symbols"], known["tones"][0, 2 : length + 2] = length + 4, burst_tones(bits)[2:-2]
    carrier = frequency * times + rng.random()
    return burst_waveform(bits, times, carrier=carrier, **shaping) * np.float32(amplitude), known


def subtract(samples, per_symbol, known, noise=1e-5):
    _kernels.subtract_bursts(samples, per_symbol, 0, noise, known.view(np.uint8))
    return 10 * np.log10(np.sum(np.abs(samples) ** 2) / (38 * per_symbol))


@pytest.mark.parametrize(
    ("per_symbol", "doppler", "length"),
    [(24, 0.002, 36), (64, 0.03, 36), (80, 0.085, 36), (40, 0.03, 21), (32, 0.01, 100)],
)
def test_against_the_twin(per_symbol, doppler, length, vector_target, rng):
    knots = len(knots_of(length)[0])
    samples, known = burst_on_air(
        per_symbol, 20.37, -3.3, rng, 3.0, length, gaussian_bt=1, deviation=1.02
    )
    known["doppler"] = doppler
    samples += complex_noise(samples.shape, rng) * np.float32(0.5)
    samples[30 * per_symbol : 38 * per_symbol] *= 4
    block, before = per_symbol // 8, samples.copy()
    first = int(18.37 * per_symbol - block / 2 + 1)
    places = first + np.arange(knots * block)
    carrier = np.exp(2j * np.pi * -3.3 * places / per_symbol)
    step = (np.pi / 16) ** 2  # What a mean, and then straight lines, take from MSK.
    received = (samples[places] / carrier).reshape(knots, -1).mean(axis=1) / (1 - step / 24)
    fitted = fit_twin(received, known[0], 0.01) / (1 - step / 12)
    expected = np.interp(places, places.reshape(knots, -1).mean(axis=1), fitted) * carrier
    subtract(samples, per_symbol, known, 0.01)
    np.testing.assert_allclose((before - samples)[places], expected, atol=0.03)
    assert np.array_equal(np.delete(samples, places), np.delete(before, places))


@pytest.mark.parametrize("shaping", [{}, {"gaussian_bt": 1, "deviation": 1.02}])
def test_a_real_senders_burst_goes_down_by_33_db(shaping, rng):
    samples, known = burst_on_air(64, 20.2, 7.1, rng, **shaping)
    known["start"] += 0.04
    assert subtract(samples, 64, known) < -33


def test_a_second_fit_gives_back_what_the_first_took_from_a_stronger_burst(rng):
    weak, known_weak = burst_on_air(64, 20, 0.2, rng, 0.3)
    strong, known_strong = burst_on_air(64, 23, 0, rng)
    samples = weak + strong
    subtract(samples, 64, known_weak)
    once = subtract(samples, 64, known_strong)
    assert subtract(samples, 64, np.concatenate([known_weak, known_strong])) < min(once - 6, -30)


@pytest.mark.parametrize("start", [2, 42, -1e30, np.nan])
def test_a_burst_at_the_edge_is_left_alone(start, rng):
    samples, known = burst_on_air(8, 20, 0, rng)
    known["start"], before = start - 0.1 * (start == 2), samples.copy()
    subtract(samples, 8, known)
    assert np.array_equal(samples, before)
