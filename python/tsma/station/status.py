"""The state of a station in words: its status line, and what went wrong with the samples."""

from collections.abc import Iterator

from ..interference import InterferenceModel
from ..units import decibels
from .station import Station

# Times the noise floor. The scalable method also spreads plain noise over states.
_LOUD = {"adaptive": 2.0, "scalable": 6.0}


def interference_load(model: InterferenceModel, noise_floor: float) -> float:
    """The share of symbols in which a carrier is well above the noise floor."""
    is_loud = model.variances > _LOUD[model.method] * noise_floor
    return float(model.stationary[is_loud].sum())


def status_line(station: Station) -> str:
    """The state of each stage, in about 120 characters."""
    receiver, source, counts = station.receiver, station.source, station.receiver.counts
    floor, model = receiver.noise_floor, receiver.model
    parts = [
        f"{receiver.time:.1f} s",
        f"floor {decibels(floor):.1f} dBFS" if floor else "floor -",
        f"load {interference_load(model, floor):.0%}" if model and floor else "load -",
        f"clipping {station.diagnosis.clipping:.1%}",
        f"candidates {counts.candidates}",
        f"CRC failures {counts.crc_failures}",
        f"telegrams {counts.telegrams}",
        f"overflows {source.overflows}",
    ]
    if (crystal := receiver.crystal_ppm) is not None:
        parts.insert(4, f"crystal {crystal:+z.0f} ppm")
    if source.dropped:
        parts.append(f"dropped {source.dropped / source.sample_rate:.1f} s")
    return ", ".join(parts)


def sample_warnings(station: Station) -> Iterator[str]:
    """A sentence for each way in which samples were lost."""
    if blanked := station.receiver.counts.blanked:
        yield f"{blanked} samples were NaN or infinite, and were blanked"
    if station.source.overflows:
        yield (
            "the radio overflowed, so later times are early by what it lost. "
            "Try a lower --rate, or another USB port."
        )
    if dropped := station.source.dropped:
        yield (
            f"{dropped} samples were dropped because the computer, or the reader of the output, "
            "did not keep up. Try a lower --rate or --tolerance."
        )
