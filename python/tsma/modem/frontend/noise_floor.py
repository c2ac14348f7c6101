"""Step 2, level the noise: the noise floor at each time and carrier of a band.

Interference only adds to the noise. What is quieter than the usual noise has lost gain ahead of
us: to automatic gain control, a filter or a filled gap. The signal has lost as much, so such
samples are raised until their noise is level with the rest.

Times are in symbols and frequencies in symbol rates.
"""

import statistics
from collections import deque
from collections.abc import Sequence

import numpy as np

from ..._kernels import SPECTROGRAM_BINS_PER_SYMBOL_RATE
from ...arrays import Complexes, Flags, Floats, Integers, energy, quick_median
from ...interference import noise_floor
from .quiet_level import RAISED, quiet_level

_TILE_SYMBOLS = 4  # With some 36 carriers, a tile's level is known to 0.5 dB.
_LEAST_CARRIERS = 16  # With fewer, noise looks like dips of the gain, so tiles run along time.
_BLOCKS, _BLOCK_CARRIERS = 3, 16
_FLOOR_STEPS = 7  # About a second, over which the floor is the median.
_USUAL_STEPS = 13  # About two seconds, over which the usual levels are found.
_REFRESH_STEPS = 4  # They change slowly, so they are found again only this often.
_LASTING_STEPS = 32  # About five seconds: longer than one interferer fills a channel.
_DIP = 0.7  # Of the usual level. Noise stays above it, and less is not worth undoing.
# Of the usual level. A carrier above it holds a lasting tone, which would raise its tile.
_TONE = 1.6
_GAP = 0.4  # Of the usual level. A tile that cannot be raised above it is no idle sample.
# The largest gains, in power. Further down, a carrier holds only what leaks from the others.
_MAX_CARRIER_GAIN = 100.0
_MAX_TIME_GAIN = 1e4
_MODE_WIDTH = 1.3  # A ratio of levels: twice a tile's standard deviation.
# The usual level is the lowest mode of the levels' histogram that has this share of the tallest
# mode's height. Gaps between wide-band bursts have more up to a load of 2, and AGC's dips less.
_MODE_SHARE = 0.4


class NoiseFloor:
    """Follows the last `history` symbols of a spectrogram whose columns lie at `frequencies`.

    The floor is measured in the columns that are `in_channel`, which every recording holds.
    """

    def __init__(self, frequencies: Floats, in_channel: Flags, history: int) -> None:
        self._frequencies = frequencies[::SPECTROGRAM_BINS_PER_SYMBOL_RATE]
        self._inner = np.flatnonzero(in_channel[::SPECTROGRAM_BINS_PER_SYMBOL_RATE])
        self._carrier_levels: deque[Floats] = deque(maxlen=_USUAL_STEPS)
        self._tile_levels: deque[Floats] = deque(maxlen=_USUAL_STEPS)
        self._floors: deque[float] = deque(maxlen=_LASTING_STEPS)
        self._carrier_gains = np.ones(len(self._frequencies))
        self._used = self._inner  # The carriers on which the floor is measured.
        self._usual_tile = 1.0
        self._steps = 0
        # For each symbol up to the time `_end`.
        self._time_gains = np.ones(history, np.float32)
        self._is_gap = np.zeros(history, bool)
        self._end = 0
        self._is_steady = self._is_flat = True  # Whether all gains by time, and by carrier, are 1.
        #: In power: what raises this channel as a whole to the floor of the others.
        self.channel_gain = 1.0
        self._is_raised = False  # Whether all of the last step was raised.
        #: In power: what has raised two whole steps, or else 1. Such a drop is no dip of the gain:
        #: an interferer has ended, and the usual level will follow within seconds.
        self.lasting_gain = 1.0

    @property
    def variance(self) -> float:
        """Of the levelled noise at the matched filter, over the last second; 0 before any."""
        recent = list(self._floors)[-_FLOOR_STEPS:]
        return self.channel_gain * statistics.median(recent) if recent else 0.0

    @property
    def quiet(self) -> float:
        """As `variance`, unless an interferer has raised that for seconds. Es/N0 refers to this."""
        variance, level = self.variance, self.channel_gain * quiet_level(self._floors)
        return level if variance > RAISED * level else variance

    @property
    def latest(self) -> float:
        """As `variance`, of the last step alone."""
        return self.channel_gain * self._floors[-1] if self._floors else 0.0

    @property
    def lasting(self) -> float:
        """The lowest variance of the last seconds, without the channel's gain."""
        return min(self._floors, default=0.0)

    def take(self, start: int, outputs: Complexes) -> None:
        """Measure the matched filter's `outputs`, (symbols, columns), from the time `start` on."""
        tiles = len(outputs) // _TILE_SYMBOLS
        apart = outputs[: tiles * _TILE_SYMBOLS, ::SPECTROGRAM_BINS_PER_SYMBOL_RATE].copy()
        energies = energy(apart)
        levels = energies.reshape(tiles, _TILE_SYMBOLS, energies.shape[1]).sum(axis=1)
        is_heard = levels[:, self._inner[0]] > 0
        gains, is_gap = np.ones(len(energies), np.float32), np.ones(len(energies), bool)
        if is_heard.any():
            self._steps += 1
            is_due = self._steps <= _USUAL_STEPS or self._steps % _REFRESH_STEPS == 0
            self._carrier_levels.append(quick_median(levels[is_heard][::2].T))
            if is_due:
                self._measure_carriers()
            used = self._used
            by_carrier = self._carrier_gains[used].astype(np.float32)
            self._tile_levels.append(quick_median(levels[:, used] * by_carrier))
            if is_due:
                self._usual_tile = _usual(np.concatenate(self._tile_levels))
            with np.errstate(over="ignore"):  # Misread floats span all of single precision.
                gains, is_gap = _time_gains(self._tile_levels[-1] / self._usual_tile)
            if is_narrow := len(self._inner) < _LEAST_CARRIERS:
                gains, is_gap = np.ones_like(gains), ~is_heard.repeat(_TILE_SYMBOLS)
            # Samples a symbol rate and three symbols apart are as good as independent.
            if len(rows := np.flatnonzero(~is_gap)[::3]):
                kept = energies[rows[:, None], used] * by_carrier * gains[rows, None]
                self._floors.append(noise_floor(kept.T if is_narrow else kept))
        was_raised, self._is_raised = self._is_raised, len(gains) > 0 and gains.min() > 1
        self.lasting_gain = float(quick_median(gains)) if was_raised and self._is_raised else 1.0
        self._time_gains = _appended(self._time_gains, gains)
        self._is_gap = _appended(self._is_gap, is_gap)
        self._end = start + len(gains)
        self._is_steady = self._time_gains.max() == 1

    def levelled(self, symbols: Complexes, starts: Floats, frequencies: Floats) -> Complexes:
        """Raise `symbols`, (..., length), whose `starts` and `frequencies` broadcast to (...)."""
        if self._is_steady and self._is_flat and self.channel_gain == 1:
            return symbols
        return symbols * np.sqrt(self.gains(starts, frequencies, symbols.shape[-1]))

    def gains(self, starts: Floats, frequencies: Floats, length: int) -> Floats:
        """In power, by which those symbols are raised: (..., length or 1)."""
        by_carrier = np.interp(frequencies, self._frequencies, 1 / self._carrier_gains)
        gains = (self.channel_gain / by_carrier[..., None]).astype(np.float32)
        return gains if self._is_steady else gains * self._at(self._time_gains, starts, length)

    def has_gap(self, starts: Floats, length: int) -> Flags:
        """Which stretches of `length` symbols hold some that could not be levelled."""
        return self._at(self._is_gap, starts, length).any(axis=-1)

    def _at(self, values: Floats, starts: Floats, length: int) -> Floats:
        firsts = np.rint(starts).astype(int) - self._end + len(values)
        return values.take(firsts[..., None] + np.arange(length), mode="clip")

    def _measure_carriers(self) -> None:
        levels = quick_median(np.array(self._carrier_levels).T)
        shares = levels / _usual(levels[self._inner])
        # A young estimate scatters more.
        dip = _DIP ** max(1, (_FLOOR_STEPS / len(self._carrier_levels)) ** 0.5)
        self._carrier_gains = np.where(shares < dip, 1 / shares.clip(1 / _MAX_CARRIER_GAIN), 1)
        self._is_flat = self._carrier_gains.max() == 1
        heard = self._inner[self._carrier_gains[self._inner] < _MAX_CARRIER_GAIN]
        quiet = heard[shares[heard] < _TONE]
        self._used = _thinned(
            quiet if len(quiet) >= max(_LEAST_CARRIERS, len(heard) / 2) else heard
        )


def _thinned(carriers: Integers) -> Integers:
    """In a wide band, a few blocks of neighbours tell the floor as well as all carriers do."""
    stride = max(len(carriers) // (_BLOCKS * _BLOCK_CARRIERS), 1)
    return carriers[np.arange(len(carriers)) // _BLOCK_CARRIERS % stride == 0]


def _time_gains(shares: Floats) -> tuple[Floats, Flags]:
    """Each symbol's gain, and whether it lies in a gap even so, from each tile's relative level."""
    if shares.min() >= _DIP:
        symbols = len(shares) * _TILE_SYMBOLS
        return np.ones(symbols, np.float32), np.zeros(symbols, bool)
    # A tile is raised only if both its neighbours are low too, so that no sample beside a sudden
    # drop is raised too far. The median of the three is its level: their maximum reads too high.
    _, middle, highest = np.sort(_with_neighbours(shares), axis=0)
    gains = np.where(highest < _DIP, 1 / middle.clip(1 / _MAX_TIME_GAIN), 1)
    # Short lulls between wide-band bursts are no gaps.
    is_gap = _widened((shares == 0) | (_widened(gains > 1) & (shares * gains < _GAP)))
    return gains.astype(np.float32).repeat(_TILE_SYMBOLS), is_gap.repeat(_TILE_SYMBOLS)


def level_channels(floors: Sequence[NoiseFloor]) -> None:
    """Raise a channel that is less than half as loud as another, so that one model serves both."""
    loudest = max(each.lasting for each in floors)
    for each in floors:
        each.channel_gain = loudest / each.lasting if 0 < each.lasting < loudest / 2 else 1.0


def _usual(levels: Floats) -> float:
    """The lowest mode of the levels that is common enough. Silence does not count."""
    heard = np.sort(levels[levels > 0])
    if not len(heard):
        return 1.0
    ends = np.searchsorted(heard, _MODE_WIDTH * heard, "right")
    counts = ends - np.arange(len(heard))
    first = np.argmax(counts >= _MODE_SHARE * counts.max())
    peak = first + counts[first : ends[first]].argmax()
    return float(heard[peak + counts[peak] // 2])


def _with_neighbours(values: Floats) -> Floats:
    """(3, values): each value between its two neighbours."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return np.stack([padded[:-2], values, padded[2:]])


def _widened(flags: Flags) -> Flags:
    return _with_neighbours(flags).any(axis=0)


def _appended(history: Floats, latest: Floats) -> Floats:
    return np.concatenate([history[len(latest) :], latest])
