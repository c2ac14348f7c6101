"""The streaming search and the lookout against their readable twins, which take whole arrays."""

import numpy as np
import pytest
from gnuradio.tsma import _kernels
from kernel_stages import (
    CARRIERS,
    LAG,
    PILOT,
    STARTS,
    STEP,
    TRAINING,
    ZERO_COLUMN,
    Stages,
    pilot_fits,
    plan,
)

THRESHOLD, FULL_SUM = 235, 9 * 85
PAD = 2 * STEP  # Symbols of zeros before the first score.


def hop_peaks(scores, rows, columns, tried, threshold, noise, rest, is_pooled):
    """Row, column and sum, with the hops at those rows and columns from there."""
    hops = np.column_stack([rows % len(scores), columns]).reshape(1, -1)
    limits = round(threshold), round(0.85 * (threshold - noise)), round(rest * threshold)
    scores = np.ascontiguousarray(scores, np.uint8)
    found = _kernels.hop_peaks(scores, hops, 16, len(scores) - 16, tried, *limits, is_pooled)
    return [each[1:] for each in found]


def single_peaks(scores, starts, columns):
    """The row of the last burst's pilot in symbols, CFO and sum."""
    rows = 2 * (starts - starts[-1])
    found = hop_peaks(scores, rows, columns, 2 * ZERO_COLUMN, THRESHOLD, FULL_SUM / 8, 0.38, False)
    return [(row / 2, (column + 0.5 - ZERO_COLUMN) / 16, total) for row, column, total in found]


def pooled_peaks(scores, starts, columns):
    run = zip(2 * (starts[2] - starts[:3]), columns[0] - columns[:3], strict=True)
    sums = sum(np.roll(scores, tuple(shift), (0, 1)) for shift in run)
    cells = sums.reshape(len(sums) // 2, 2, -1, 4).swapaxes(1, 2).reshape(len(sums) // 2, -1, 8)
    highest, points = cells.max(axis=-1), 7 - cells[..., ::-1].argmax(axis=-1)
    half, column = np.divmod(np.arange(8), 4)
    shares = np.array([1, 0.6, 0.5, 0.5])[abs(column[:, None] - column)]
    shares = shares * np.where(half[:, None] == half, 1, 0.75)
    rows, hopped, least = starts[2::3] - starts[-1], columns[::3] // 4, 1.05 * THRESHOLD
    limits = least, 1.65 * FULL_SUM / 8, 0.62, True
    return [
        (row, (4 * cell + 2 - ZERO_COLUMN) / 16, total)
        for row, cell, total in hop_peaks(highest, rows, hopped, ZERO_COLUMN // 2, *limits)
        for at in [(row + rows, cell + hopped)]
        if (highest[at] @ shares[points[at]]).max() >= 0.77 * round(least)
    ]


def search_twin(stages, samples):
    spectrogram = stages.spectrogram(samples, lead=2 + 7, beyond=3)
    scores = np.empty((len(spectrogram) - 14, 4 * spectrogram.shape[1]), np.uint8)
    _kernels.pilot_scores(spectrogram, TRAINING[PILOT].tolist(), scores)
    scores = np.pad(scores[:, 48:], ((2 * PAD, 0), (0, 0)))
    end = len(samples) / stages.per_symbol
    for pattern, (starts, carriers) in enumerate(zip(STARTS, CARRIERS, strict=True)):
        columns, is_pooled = 16 * (carriers + stages.reach) + 2 - ZERO_COLUMN, pattern < 2
        peaks = (pooled_peaks if is_pooled else single_peaks)(scores, starts, columns)
        peaks.sort(key=lambda peak: -peak[2])
        for rank, (row, cfo, total) in enumerate(peaks):
            is_sidelobe = any(
                abs(row - x) <= 3 and abs(cfo - y) <= 1.25 for x, y, _ in peaks[:rank]
            )
            last = row - PAD - 2 - 7 - PILOT.start
            if is_sidelobe or not starts[-1] <= last < end - LAG:
                continue
            time = last - starts[-1]
            if not is_pooled:
                yield time, cfo, pattern, total / FULL_SUM
                continue
            firsts, shifts = time + PILOT.start + starts + [[0], [0.5]], np.arange(-2.5, 3) / 16
            pilots = stages.symbols(samples, firsts, cfo + carriers, 8) * TRAINING[PILOT]
            fits = pilot_fits(pilots, 2 * np.pi * shifts).mean(axis=1)
            half, shift = np.unravel_index(fits.argmax(), fits.shape)
            if fits.max() > 0.9 * THRESHOLD / FULL_SUM:
                yield time + half / 2, cfo + shifts[shift], pattern, fits.max()


def telegrams_in_noise(stages, rng, steps, amplitude, places):
    samples = stages.noise(steps, rng)
    for time, cfo, pattern in places:
        stages.add_bursts(samples, time + STARTS[pattern], cfo + CARRIERS[pattern], amplitude, rng)
    return samples


PLACES = [(20.3, -2.6, 0), (316.8, 0.3, 2), (700.1, 2.9, 1), (1500.6, -0.1, 0), (1700.2, 1.4, 2)]


def has_peak_at(peaks, time, cfo, pattern):
    return any(abs(x - time) < 0.6 and abs(y - cfo) < 0.1 and z == pattern for x, y, z, _ in peaks)


def test_search(vector_target, rng):
    """The samples go round every ring, and noise gives most of the peaks."""
    stages = Stages(threshold=THRESHOLD)
    samples = telegrams_in_noise(stages, rng, 7, 2, PLACES)
    found = sorted(peak for peak in stages.run(samples) if peak[0] >= 0)
    assert len(found) > 30 and all(has_peak_at(found, *place) for place in PLACES)
    np.testing.assert_allclose(found, sorted(search_twin(stages, samples)), atol=2e-3)


def test_the_cores_change_nothing(rng):
    samples, results = telegrams_in_noise(Stages(), rng, 7, 2, PLACES), []
    for cores in 1, 2, 5:
        stages = Stages(threshold=THRESHOLD, cores=cores, has_lookout=True)
        stages.front_end.narrow([(40, 60)])
        peaks = stages.run(samples)
        results.append((peaks, stages.band.floor(), stages.front_end.release_idle(np.inf)))
    assert results[0][0] and results[0] == results[1] == results[2]


@pytest.mark.parametrize("has_lookout", [False, True])
def test_a_narrowed_search_leaves_the_rest_to_the_lookout(has_lookout, vector_target, rng):
    stages = Stages(threshold=300, has_lookout=has_lookout)
    stages.front_end.narrow([(40, 60)])
    found = stages.run(telegrams_in_noise(stages, rng, 7, 2, PLACES))
    expected = [has_lookout or abs(cfo) < 0.6 for _, cfo, _ in PLACES]
    assert [has_peak_at(found, *place) for place in PLACES] == expected


def test_a_search_nearby_finds_what_overlaps(vector_target, rng):
    stages = Stages(threshold=300)
    stages.run(telegrams_in_noise(stages, rng, 3, 2, [(100.3, -1.1, 1)]))
    for delay, shift, overlaps in (
        (30, 2.7, True),
        (-30.2, -1.6, True),
        (50, 0, False),
        (0, 4, False),
    ):
        place = 100.3 + delay + STARTS[1], -1.1 + shift + CARRIERS[1]
        assert has_peak_at(stages.front_end.search_near(1, *place, 1), 100.3, -1.1, 1) == overlaps


def lookout_twin(outputs, reach):
    """`outputs` are (symbols, columns), from 2 symbols before the first sample."""
    energies = (np.abs(outputs[:, ::2]) ** 2).reshape(len(outputs) // 8, 8, -1).sum(axis=1)
    nearby = sum(np.roll(energies, -shift, axis=1) for shift in range(0, 13, 2))[:, :-12]
    shares = np.pad(
        np.floor(4096 * energies[:, 6:-6] / (nearby + 1e-37)) / 4096, ((PAD, 0), (0, 0))
    )
    deviations = (sum(np.roll(shares, back, axis=0) for back in range(4)) - 4 / 7) / (0.049 * 2)
    scores = np.floor(10.5 + 3 * deviations / (1 + abs(deviations) / 6)).clip(0).astype(np.uint8)
    limits = int(90 + 5.5 * 2.4 * 9**0.5), -999, int(70 + 2.5 * 2.4 * 7**0.5), False
    for pattern, (starts, carriers) in enumerate(zip(STARTS, CARRIERS, strict=True)):
        rows = -((starts[-1] - starts + 4) // 8) % len(scores)
        hops = np.column_stack([rows, 2 * (carriers + reach) - 6]).reshape(1, -1)
        end = len(scores) - LAG // 8 - 1
        for _, row, column, total in _kernels.hop_peaks(scores, hops, PAD, end, 13, *limits):
            score = (total - limits[0]) / (9 * 28 - limits[0])
            yield 8 * (row - PAD - 3) - 4 - starts[-1], column / 2 - 3, pattern, score


def test_lookout(vector_target, rng):
    stages = Stages()
    samples = telegrams_in_noise(stages, rng, 7, 1.3, PLACES)
    outputs = np.ascontiguousarray(stages.spectrogram(samples, lead=2, beyond=3)[::2])
    lookout, found = _kernels.Lookout(stages.band, plan()), []
    for step in outputs.reshape(-1, STEP, outputs.shape[1]):
        stages.band.append()
        found += lookout.find(step)
    assert len(found) >= len(PLACES)
    assert sorted(found) == sorted(lookout_twin(outputs, stages.reach))


def test_a_plan_that_the_band_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="must hold the carriers"):
        Stages(reach=4)
    with pytest.raises(ValueError, match="whole cells"):
        Stages().front_end.narrow([(0, 104)])
