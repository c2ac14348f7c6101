"""The search and synchronization kernels against their readable twins."""

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.modem.msk import matched_filter
from numpy.lib.stride_tricks import sliding_window_view

PILOT = np.array([-1, -1, -1, 1, -1, 1, 1, 1])


def pilot_scores_twin(spectrogram, reach):
    energy = np.abs(spectrogram.astype(complex)) ** 2
    nearby = sliding_window_view(np.pad(energy, ((0, 0), (reach, reach))), 2 * reach + 1, axis=1)
    weights = 1 / nearby[..., ::2].sum(axis=-1)

    def pilots(values):  # (rows, score columns, symbols)
        return sliding_window_view(values, 2 * len(PILOT) - 1, axis=0)[..., ::2].repeat(4, axis=1)

    frequencies = (np.arange(4 * spectrogram.shape[1]) - 1.5) / 16
    template = PILOT * np.exp(2j * np.pi * (frequencies[:, None] - 0.25) * np.arange(len(PILOT)))
    along = np.abs((pilots(weights * spectrogram) * template.conj()).sum(axis=-1)) ** 2
    perfect = pilots(weights).sum(axis=-1) * pilots(weights * energy).sum(axis=-1)
    return along / np.maximum(perfect, 0.8 * len(PILOT) * pilots(weights**2 * energy).sum(axis=-1))


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_pilot_scores(scale, vector_target, rng):
    spectrogram = complex_noise((40, 37), rng) * rng.choice([1, 30], (40, 1)).astype("f4")
    scores = np.empty((26, 148), np.uint8)
    _kernels.pilot_scores(spectrogram * np.float32(scale), PILOT.tolist(), 4, scores)
    expected = _kernels.FULL_SCORE * pilot_scores_twin(spectrogram, 4)
    np.testing.assert_allclose(scores, expected, atol=0.501)


def test_silence_scores_nothing(vector_target):
    scores = np.ones((6, 36), np.uint8)
    _kernels.pilot_scores(np.zeros((20, 9), np.complex64), PILOT.tolist(), 4, scores)
    assert not scores.any()


@pytest.mark.parametrize("columns", [2, 21, 150])
def test_hop_peaks(columns, vector_target, rng):
    ring = rng.integers(0, 256, (90, 200), np.uint8)
    hop_rows, hop_columns = [0, 11, 30, 47], [50, 0, 17, 33]
    sums = sum(
        ring[(np.arange(200) + row) % 90, column : column + columns].astype(int)
        for row, column in zip(hop_rows, hop_columns, strict=True)
    )
    expected = []
    for row, column in np.argwhere(sums[60:140] >= 650) + np.array([60, 0]):
        around = np.pad(sums, 1)[row : row + 3, column : column + 3].ravel()
        background = sums[row + np.array([-16, -13, -10, -7, 7, 10, 13, 16]), column].sum() // 8
        is_top = around[4] >= around[:4].max() and around[4] > around[5:].max()
        if is_top and around[4] - background >= 200:
            expected.append((row, column, around[4]))
    assert expected
    assert _kernels.hop_peaks(ring, hop_rows, hop_columns, 60, 140, columns, 650, 200) == expected


@pytest.mark.parametrize("samples_per_symbol", [5, 64])
def test_matched_filter(samples_per_symbol, vector_target, rng):
    samples = complex_noise((30 * samples_per_symbol,), rng)
    starts = np.array([-3.3, 0, 7.25, 24.9, 99])  # Some reach past the ends.
    frequencies = rng.uniform(-0.45, 0.45, 5) * samples_per_symbol
    times = np.arange(len(samples)) / samples_per_symbol - starts[:, None, None]
    symbol = np.arange(9)[:, None]
    pulses = np.sin(np.pi / 2 * (times - symbol).clip(0, 2)) * 1j**symbol
    mixed = samples * np.exp(-2j * np.pi * frequencies[:, None, None] * times)
    np.testing.assert_allclose(
        matched_filter(samples, samples_per_symbol, starts, frequencies, 9),
        (pulses * mixed).sum(axis=-1) / samples_per_symbol,
        atol=3e-5,
    )


def test_burst_likelihoods(vector_target, rng):
    training = np.zeros(20)
    training[6:14] = PILOT
    symbols = np.where(training == 0, rng.choice([-1, 1], (21, 20)), training)
    received = symbols * np.exp(2j * np.pi * rng.random((21, 1))) + complex_noise((21, 20), rng)
    weighted = (0.8 * received).astype(np.complex64)
    turns = np.array([-0.03, 0.02])
    fits, phases = np.empty((2, 21, 2), np.float32)
    _kernels.burst_likelihoods(weighted, training.tolist(), turns.tolist(), fits, phases)

    grid = np.linspace(0, 2 * np.pi, 720, endpoint=False)
    angles = grid[:, None] + turns[:, None, None] * (np.arange(20) - 9.5)
    along = (weighted[:, None, None, :] * np.exp(-1j * angles)).real
    by_phase = np.where(training == 0, np.log(np.cosh(along)), training * along).sum(axis=-1)
    np.testing.assert_allclose(fits, np.log(np.exp(by_phase).mean(axis=-1)), atol=0.02)
    assert np.abs(np.angle(np.exp(1j * (phases - grid[by_phase.argmax(axis=-1)])))).max() < 0.03


def test_spectrogram_is_the_matched_filter_on_a_grid(rng):
    samples = complex_noise((400,), rng)
    outputs = np.empty((21, 61), np.complex64)
    _kernels.spectrogram(samples, 24, outputs)
    starts, frequencies = np.arange(21)[:, None] / 2, np.arange(-30, 31) / 4
    np.testing.assert_allclose(
        outputs, matched_filter(samples, 24, starts, frequencies, 1)[..., 0], atol=1e-5
    )


@pytest.mark.parametrize("step", [0.61, 15.625])
def test_resampler(step, vector_target, rng):
    samples, taps = complex_noise((9000,), rng), rng.standard_normal((7, 48)).astype("f4")
    first_output = int(1000 / step) + 1
    outputs = np.empty(500, np.complex64)
    _kernels.resample(samples, 1000, 0.5j, 0.123, taps, step, outputs, first_output)

    mixed = (samples - 0.5j) * np.exp(-2j * np.pi * 0.123 * (1000 + np.arange(9000)))
    whole, fraction = np.divmod((first_output + np.arange(500)) * step, 1)
    stretches = sliding_window_view(mixed, 48)[whole.astype(int) - 1000]
    np.testing.assert_allclose(
        outputs, (stretches * taps[(7 * fraction).astype(int)]).sum(1), atol=1e-4
    )
