"""The receiver's settings, and the deframer that follows from them."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..detection import DEFAULT_L_ADD, Detector
from ..interference import (
    InterferenceClass,
    InterferenceModel,
)
from ..interference.idle import DEFAULT_MEMORY
from ..interference.scalable import DEFAULT_PARTITIONS
from ..modem.deframer import DEFAULT_TOLERANCE_PPM, Deframer
from ..profiles import Profile, SensorKey

DEFAULT_DETECTOR = "adaptive"
DEFAULT_LIST_SIZE = 256


@dataclass(frozen=True)
class ReceiverSettings:
    """How a Receiver works. The defaults are the best that it has."""

    detector: str | Detector = DEFAULT_DETECTOR  #: one of DETECTOR_NAMES, or your own
    list_size: int = DEFAULT_LIST_SIZE  #: paths that are tried against the CRC
    retries: bool = True  #: whether the decoder feeds back into the earlier stages
    tolerance_ppm: float = DEFAULT_TOLERANCE_PPM  #: the largest carrier error that is searched
    l_add: int = DEFAULT_L_ADD  #: idle symbols to either side of a burst
    partitions: int = DEFAULT_PARTITIONS  #: of the scalable method
    memory: float = DEFAULT_MEMORY  #: idle symbols after which the trainer's older ones weigh 1/e
    model: InterferenceModel | None = None  #: to start from
    classes: Sequence[InterferenceClass] = ()  #: for the detectors that are told the interference
    keys: Sequence[SensorKey] = ()  #: of the sensors whose payloads are to be shown
    mirrored: bool = False  #: whether the sign of each burst's deviation is reversed
    swap_iq: bool = False  #: whether I and Q are exchanged in the samples
    #: Whether to search up to 100 ppm for the radio's crystal. `tolerance_ppm` is then a sender's.
    find_crystal: bool = False
    #: The crystal's error by an earlier run. It narrows no search, since the radio may be another.
    crystal_ppm: float | None = None


def make_deframer(
    profile: Profile, sample_rate: float, channel_offset: float, settings: ReceiverSettings
) -> Deframer:
    """Steps 1 to 4 of a receiver with those settings."""
    return Deframer(
        profile,
        sample_rate,
        channel_offset,
        settings.tolerance_ppm,
        settings.l_add,
        settings.mirrored,
        settings.swap_iq,
        settings.find_crystal,
    )
