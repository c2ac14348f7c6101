"""The search and synchronization kernels against their readable twins."""

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from gnuradio.tsma.interference.emulator import complex_noise
from gnuradio.tsma.modem.msk import matched_filter
from numpy.lib.stride_tricks import sliding_window_view

PILOT = np.array([-1, -1, -1, 1, -1, 1, 1, 1])


def pilot_scores_twin(spectrogram, pilot, reach=12):
    energy = np.abs(spectrogram.astype(complex)) ** 2
    nearby = sliding_window_view(np.pad(energy, ((0, 0), (reach, reach))), 2 * reach + 1, axis=1)
    weights = 1 / nearby[..., ::2].sum(axis=-1)

    def pilots(values):  # (rows, score columns, symbols)
        return sliding_window_view(values, 2 * len(pilot) - 1, axis=0)[..., ::2].repeat(4, axis=1)

    frequencies = (np.arange(4 * spectrogram.shape[1]) - 1.5) / 16
    template = pilot * np.exp(2j * np.pi * (frequencies[:, None] - 0.25) * np.arange(len(pilot)))
    along = np.abs((pilots(weights * spectrogram) * template.conj()).sum(axis=-1)) ** 2
    perfect = pilots(weights).sum(axis=-1) * pilots(weights * energy).sum(axis=-1)
    return along / np.maximum(perfect, 0.8 * len(pilot) * pilots(weights**2 * energy).sum(axis=-1))


@pytest.mark.parametrize(("scale", "shape"), [(1e-9, (40, 37)), (1, (41, 229)), (1e9, (15, 3))])
@pytest.mark.parametrize("pilot", [PILOT, PILOT[1:]], ids=["even", "odd"])
def test_pilot_scores(scale, shape, pilot, vector_target, rng):
    spectrogram = complex_noise(shape, rng) * rng.choice([1, 30], (shape[0], 1)).astype("f4")
    expected = _kernels.FULL_SCORE * pilot_scores_twin(spectrogram, pilot)
    scores = np.empty(expected.shape, np.uint8)
    _kernels.pilot_scores(spectrogram * np.float32(scale), pilot.tolist(), scores)
    np.testing.assert_allclose(scores, expected, atol=0.501)


def test_silence_scores_nothing(vector_target):
    scores = np.ones((6, 36), np.uint8)
    _kernels.pilot_scores(np.zeros((20, 9), np.complex64), PILOT.tolist(), scores)
    assert not scores.any()


@pytest.mark.parametrize("columns", [3, 37])
def test_pool_runs(columns, vector_target, rng):
    ring, run = rng.integers(0, 86, (50, 200), np.uint8), np.array([[0, 52], [14, 0], [33, 16]])
    pooled = np.empty((20, columns), np.uint8)
    _kernels.pool_runs(ring, run, 70, pooled)
    sums = sum(ring[(np.arange(70, 110) + row) % 50, at : at + 4 * columns] for row, at in run)
    assert np.array_equal(pooled, sums.reshape(20, 2, columns, 4).max(axis=(1, 3)))


@pytest.mark.parametrize("columns", [2, 21, 70])
@pytest.mark.parametrize(("threshold", "is_pooled"), [(400, False), (330, True), (550, False)])
@pytest.mark.slow
def test_hop_peaks(columns, threshold, is_pooled, vector_target, rng):
    ring = (255.9 * rng.random((90, 200)) ** 3).astype(np.uint8)
    hops = np.stack([rng.integers(0, 90, (9, 5)), rng.integers(0, 51, (9, 5))], axis=-1)
    distances = np.array([4, 5, 7, 8] if is_pooled else [7, 10, 13, 16])
    expected = []
    for pattern, offsets in enumerate(hops):
        terms = np.array(
            [ring[(np.arange(200) + row) % 90, at:][:, :columns] for row, at in offsets]
        )
        sums = terms.sum(axis=0, dtype=int)
        padded = np.pad(sums, 1)
        for row, column in np.argwhere(sums[60:140] >= threshold) + np.array([60, 0]):
            around = padded[row : row + 3, column : column + 3].ravel()
            background = sums[row + np.append(distances, -distances), column].sum() // 8
            is_top = around[4] >= around[:4].max() and around[4] > around[5:].max()
            rest = around[4] - terms[:, row, column].max()
            if is_top and around[4] - background >= 100 and rest >= 0.6 * threshold:
                expected.append((pattern, row, column, around[4]))
    assert expected
    limits = threshold, 100, int(0.6 * threshold), is_pooled
    assert _kernels.hop_peaks(ring, hops.reshape(9, -1), 60, 140, columns, *limits) == expected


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


@pytest.mark.parametrize("outputs", [0, 3, 1100])
def test_halve(outputs, vector_target, rng):
    samples, taps = complex_noise((2 * outputs + 9,), rng), [0.3, -0.07, 0.02]
    halved = np.empty(outputs, np.complex64)
    _kernels.halve(samples, taps, halved)
    whole = [0.02, 0, -0.07, 0, 0.3, 0.5, 0.3, 0, -0.07, 0, 0.02]
    np.testing.assert_allclose(halved, np.convolve(samples, whole)[10::2][:outputs], atol=1e-6)


def test_power_spectra(rng):
    samples, taper = complex_noise((5, 3 * 48), rng), np.hanning(48).astype("f4")
    powers = np.empty((5, 48), np.float32)
    _kernels.power_spectra(samples, taper, powers)
    expected = (np.abs(np.fft.fft(samples.reshape(5, 3, 48) * taper)) ** 2).sum(axis=1)
    np.testing.assert_allclose(powers, np.fft.fftshift(expected, axes=1), rtol=1e-4)


def test_line_sums(rng):
    tables, times = rng.standard_normal((2, 5, 7)), rng.uniform(-1, 1, (2, 5))
    lines, sums = rng.uniform([-1, -3], [7, 3], (20, 2)), np.empty((2, 20))
    _kernels.line_sums(tables.reshape(2, -1), times, lines, sums)

    def value(table, place):
        near = np.clip(round(place), 1, 5) + np.arange(-1, 2)
        return np.polyval(np.polyfit(near, table[near], 2), np.clip(place, 0, 6))

    for fit, line in np.ndindex(sums.shape):
        places = lines[line, 0] + lines[line, 1] * times[fit]
        assert sums[fit, line] == pytest.approx(sum(map(value, tables[fit], places)))


@pytest.mark.parametrize("count", [0, 5, 300])
def test_render_burst(count, vector_target, rng):
    cycles, times, carrier = rng.random(21), rng.uniform(-1, 11, count), 1e6 * rng.random(count)
    _kernels.render_burst(cycles, 10, times, carrier, samples := np.empty(count, np.complex64))
    ramp = np.sin(np.pi / 2 * np.minimum(times, 10 - times).clip(0, 1)) ** 2
    phases = np.interp(times, np.arange(21) / 2, cycles) + carrier
    np.testing.assert_allclose(samples, ramp * np.exp(2j * np.pi * phases), atol=2e-6)


@pytest.mark.parametrize("scale", [0, 1e-20, 1e30])
def test_pack_bytes(scale, vector_target, rng):
    values = (scale * rng.standard_normal(101)).astype(np.float32)
    values[[3, 40, 100]] = np.nan, np.inf, -np.inf
    step = _kernels.pack_bytes(values, packed := np.empty(101, np.int8))
    finite = np.where(np.isfinite(values), values, 0)
    assert step == pytest.approx(max(np.abs(finite).max() / 127, 1e-37), rel=1e-6, abs=0)
    np.testing.assert_allclose(packed, finite / step, atol=0.501)


@pytest.mark.parametrize("has_gap", [False, True])
def test_channelizer(has_gap, vector_target, rng):
    samples, taps = complex_noise((20_000,), rng) + 3, rng.standard_normal((7, 16)).astype("f4")
    samples[[5, 9000]], samples[500 : 500 + 900 * has_gap] = (np.nan, 1e13), 0
    channelizer = _kernels.Channelizer([[0.3, -0.05]], taps, 1.3, [0.1], 8)
    valid = np.where(np.abs(samples) < 1e12, samples, 0)
    halved = np.pad(np.convolve(valid, [-0.05, 0, 0.3, 0.5, 0.3, 0, -0.05])[3::2], (7, 0))
    for step in range(2):
        samples = samples[channelizer.gather(samples) :]
        channelizer.advance()
        channelizer.render(0, found := np.empty(3072, np.complex64))
        first = int(step * 3072 * 1.3)
        own = halved[first : int((step + 1) * 3072 * 1.3) + 16].astype(np.complex64)
        is_gap = (own == 0) & has_gap
        heard = own[~is_gap]
        means = heard[: len(heard) // 7 * 7].reshape(7, -1).mean(axis=1)
        dc, expected = np.median(means.real) + 1j * np.median(means.imag), np.empty_like(found)
        own[is_gap] = dc
        _kernels.resample(own, first, dc, 0.1, taps, 1.3, expected, step * 3072)
        np.testing.assert_allclose(found, expected, atol=1e-4)
    assert channelizer.blanked == 2


@pytest.mark.parametrize("kind", ["u1", "i1", "i2"])
def test_unpack(kind, vector_target, rng):
    integers = np.frombuffer(rng.bytes(203), kind, 101, offset=1)
    values, bits = np.empty(101, np.float32), 8 * integers.itemsize
    _kernels.unpack(integers.view(np.uint8), bits, kind[0] == "i", 127.5, 1 / 128, values)
    assert np.array_equal(values, (integers - 127.5) / 128)
