"""The noise floor and the idle samples against their readable twins."""

import statistics

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from kernel_stages import STEP, Stages, quantile


def quiet_variance_twin(energies):
    size = min(16, energies.shape[1])
    means = energies[:, : energies.shape[1] // size * size].reshape(-1, size).mean(axis=1)
    floor = quantile(means, 20)
    for _ in range(8):
        floor = 1.04 * means[means <= 1.5 * floor].mean()
    return min(floor, 1.15 * quantile(energies.ravel(), 10) / -np.log(0.9))


def usual_twin(levels):
    heard = np.sort(levels[levels > 0])
    ends = np.searchsorted(heard, 1.3 * heard, "right")
    counts = ends - np.arange(len(heard))
    first = np.argmax(counts >= 0.4 * counts.max())
    peak = first + counts[first : ends[first]].argmax()
    return heard[peak + counts[peak] // 2]


def with_neighbours(values):
    padded = np.pad(values, 1, "edge")
    return np.stack([padded[:-2], values, padded[2:]])


def floor_twin(energies):
    """Yields each step's floor, its gains by carrier and by symbol, and its gaps.

    `energies` are (steps, symbols, carriers), of up to 13 steps.
    """
    inner, by_step, by_tile = np.arange(1, energies.shape[2] - 1), [], []
    for step in energies:
        levels = step.reshape(STEP // 4, 4, -1).sum(axis=1)
        is_heard = levels[:, inner[0]] > 0
        by_step.append(quantile(levels[is_heard][::2].T, 2))
        shares = quantile(np.transpose(by_step), 2)
        shares = shares / usual_twin(shares[inner])
        is_low = shares < 0.7 ** max(1, (7 / len(by_step)) ** 0.5)
        by_carrier = np.where(is_low, 1 / shares.clip(0.01), 1)
        heard = inner[by_carrier[inner] < 100]
        quiet = heard[shares[heard] < 1.6]
        used = quiet if len(quiet) >= max(16, len(heard) / 2) else heard

        by_tile.append(quantile(levels[:, used] * by_carrier[used], 2))
        shares = by_tile[-1] / usual_twin(np.concatenate(by_tile))
        _, middle, highest = np.sort(with_neighbours(shares), axis=0)
        by_time = np.where(highest < 0.7, 1 / middle.clip(1e-4), 1)
        is_lost = (shares == 0) | (with_neighbours(by_time > 1).any(0) & (shares * by_time < 0.4))
        is_gap = with_neighbours(is_lost).any(axis=0)
        if is_narrow := len(inner) < 16:
            by_time, is_gap = np.ones_like(by_time), ~is_heard
        by_time, is_gap = by_time.repeat(4), is_gap.repeat(4)
        kept = (step * by_carrier * by_time[:, None])[~is_gap][::3][:, used]
        yield quiet_variance_twin(kept.T if is_narrow else kept), by_carrier, by_time, is_gap


def troubled_noise(stages, rng):
    """With a filter's edge, a tone, a dip of the gain and a gap."""
    spectrum = np.fft.fft(stages.noise(4, rng))
    spectrum[np.fft.fftfreq(len(spectrum)) * stages.per_symbol > stages.reach - 3] *= 0.3
    spectrum[len(spectrum) // stages.per_symbol] = 2 * len(spectrum)
    samples = np.fft.ifft(spectrum).astype(np.complex64)
    by_symbol = samples.reshape(-1, stages.per_symbol)
    by_symbol[500:560] *= 0.2
    by_symbol[900:930] = 0
    return samples


@pytest.mark.parametrize(("reach", "per_symbol"), [(6, 24), (14, 40)], ids=["narrow", "wide"])
def test_noise_floor_and_idle_tap(reach, per_symbol, vector_target, rng):
    stages = Stages(reach, per_symbol)
    samples = troubled_noise(stages, rng)
    outputs = stages.spectrogram(samples, lead=2)[::2].reshape(4, STEP, -1)
    twin, floors, idle = floor_twin(np.abs(outputs[..., ::4]) ** 2), [], {}
    for step, _ in enumerate(stages.steps(samples)):
        floor, by_carrier, by_time, is_gap = next(twin)
        floors.append(floor)
        found, _, _, variance, _ = stages.band.floor()
        np.testing.assert_allclose([*found, variance], [*floors, statistics.median(floors)], 1e-4)

        def gains(frequency, by_carrier=by_carrier, by_time=by_time):
            return by_time / np.interp(frequency + reach, range(len(by_carrier)), 1 / by_carrier)

        start, place = step * STEP - 2, (np.array([step * STEP + 8.0]), np.array([reach - 2.7]))
        stages.band.symbols(*place, levelled := np.empty((1, 350), np.complex64))
        expected = stages.symbols(samples, *place, 350) * gains(place[1])[10:360] ** 0.5
        np.testing.assert_allclose(levelled, expected, rtol=1e-3, atol=1e-3)

        carriers = 4 * reach + 1
        for slot, carrier in np.ndindex(6, carriers):
            rows, frequency = slice(64 * slot, 64 * slot + 64), carrier / 2 - reach
            stretch = outputs[step, rows, 2 * carrier] * gains(frequency)[rows] ** 0.5
            is_chosen = (6 * step + slot + carrier) % -(-6 * carriers // 104) == 0
            if is_chosen and not is_gap[rows].any() and np.mean(abs(stretch) ** 2) > 0.4 * floor:
                turns = np.exp(2j * np.pi * (0.25 - frequency) * np.arange(64))
                idle[start + rows.start, frequency] = stretch * turns
        if step == 1:
            stages.front_end.exclude_from_idle(np.array([100.0]), np.array([-2.0]))
            idle = {(t, f): x for (t, f), x in idle.items() if not (33 < t < 138 and -4 < f < 0)}
        stretches, frequencies = stages.front_end.release_idle(start + 2 + STEP)
        due = {key: idle.pop(key) for key in list(idle) if key[0] < start - STEP}
        assert np.frombuffer(frequencies).tolist() == [frequency for _, frequency in due]
        expected = np.ravel(list(due.values()))
        np.testing.assert_allclose(np.frombuffer(stretches, "c8"), expected, rtol=1e-3, atol=1e-3)
        assert bool(due) == (step > 1)


@pytest.mark.parametrize("load", [0, 0.9])
@pytest.mark.parametrize("shape", [(120, 37), (300, 5)])
def test_quiet_variance(shape, load, rng):
    energies = (
        rng.exponential(size=shape) * rng.choice([1, 50], shape, p=[1 - load, load])
    ).astype("f4")
    assert _kernels.quiet_variance(energies) == pytest.approx(quiet_variance_twin(energies), 1e-5)


@pytest.mark.parametrize("shape", [(1, 9), (13, 3), (48, 89), (67, 17)])
def test_column_quantiles(shape, vector_target, rng):
    values = rng.standard_normal(shape, np.float32)
    expected = np.sort(values, axis=0)
    _kernels.column_quantiles(values, 2)
    assert np.array_equal(values, expected)
