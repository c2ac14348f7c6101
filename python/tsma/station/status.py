"""The state of a station in words: its status line, and what went wrong with the samples."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..arrays import Flags
from ..interference import InterferenceModel
from ..units import decibels
from .diagnosis import Diagnosis
from .gaps import GapFillingReceiver
from .station import Station

# Times the noise floor. The scalable method also spreads plain noise over states.
_LOUD = {"adaptive": 2.0, "scalable": 6.0}


def loud_states(model: InterferenceModel, noise_floor: float) -> Flags:
    """(states,): which are well above the noise floor."""
    return model.variances > _LOUD[model.method] * noise_floor


def interference_load(model: InterferenceModel, noise_floor: float) -> float:
    """The share of symbols in which a carrier is well above the noise floor."""
    return float(model.stationary[loud_states(model, noise_floor)].sum())


@dataclass(frozen=True, kw_only=True)
class Status:
    """The state of each stage. As a string, it is a line of about 120 characters."""

    time: float  #: seconds of samples so far
    floor: float | None = None  #: of the noise, in dBFS in a bandwidth of the symbol rate
    load: float | None = None  #: the share of symbols with interference
    clipping: float  #: the share of I and Q values at full scale
    crystal_ppm: float | None = None  #: by which the radio's crystal is fast
    candidates: int
    crc_failures: int
    telegrams: int
    overflows: int
    dropped: float = 0.0  #: seconds of samples for which the computer was too slow
    diagnosis: str = ""  #: what the operator should know; it is not part of the line
    skipped_retries: int = 0  #: that the receiver left out to keep up

    def __str__(self) -> str:
        parts = [
            f"{self.time:.1f} s",
            "floor -" if self.floor is None else f"floor {self.floor:.1f} dBFS",
            "load -" if self.load is None else f"load {self.load:.0%}",
            f"clipping {self.clipping:.1%}",
            "" if self.crystal_ppm is None else f"crystal {self.crystal_ppm:+z.0f} ppm",
            f"candidates {self.candidates}",
            f"CRC failures {self.crc_failures}",
            f"telegrams {self.telegrams}",
            f"overflows {self.overflows}",
            f"retries skipped {self.skipped_retries}" if self.skipped_retries else "",
            f"dropped {self.dropped:.1f} s" if self.dropped else "",
        ]
        return ", ".join(filter(None, parts))


def status_of(receiver: GapFillingReceiver, diagnosis: Diagnosis) -> Status:
    """The figures as they stand, without the diagnosis's words."""
    counts, floor, model = receiver.counts, receiver.noise_floor, receiver.model
    return Status(
        time=receiver.time,
        floor=decibels(floor) if floor else None,
        load=interference_load(model, floor) if model and floor else None,
        clipping=diagnosis.clipping,
        crystal_ppm=receiver.crystal_ppm,
        candidates=counts.candidates,
        crc_failures=counts.crc_failures,
        telegrams=counts.telegrams,
        overflows=receiver.source.overflows,
        skipped_retries=counts.skipped_retries,
        dropped=receiver.source.dropped / receiver.sample_rate,
    )


def status_line(station: Station) -> str:
    """The status of a command's station."""
    return str(status_of(station.receiver, station.diagnosis))


def sample_warnings(station: Station) -> Iterator[str]:
    """A sentence for each way in which samples were lost."""
    if blanked := station.receiver.counts.blanked:
        yield f"{blanked} samples were NaN or infinite, and were blanked"
    if station.source.overflows:
        yield (
            "the radio overflowed, so each later `time` is early by what it lost. "
            "Try a lower --rate, or another USB port."
        )
    if skipped := station.receiver.counts.skipped_retries:
        yield (
            f"{skipped} retries were skipped to keep up with the radio, which may have cost weak "
            "telegrams. Try a lower --rate or --tolerance."
        )
    if dropped := station.source.dropped:
        yield (
            f"{dropped} samples were dropped because the computer, or the reader of the output, "
            "did not keep up. Try a lower --rate or --tolerance."
        )
