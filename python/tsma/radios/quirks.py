"""What is known of each radio beyond what its driver tells. docs/radios.md gives the reasons."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from .tuning import Span


class Stage(NamedTuple):
    """A gain stage, in dB. Not every driver tells the step, to which the hardware rounds down."""

    default: float
    step: float = 0.0
    usual: Span = Span(-math.inf, math.inf)  #: an overall gain keeps the stage within this
    #: For a highest value that the driver tells: the true one, from each frequency in Hz upwards.
    true_highs: Mapping[float, Mapping[float, float]] = {}


class Quirks(NamedTuple):
    """The defaults describe a radio of which nothing is known."""

    good_rates: Span = Span(0, math.inf)  #: S/s
    has_automatic_filter: bool = False  #: then its analog bandwidth follows the rate well
    #: The stages that an overall gain is spread over.
    receive_gains: Mapping[str, Stage] = {}
    transmit_gains: Mapping[str, Stage] = {}
    has_reductions: bool = False  #: then a higher value of a stage is quieter
    amplifier: str | None = None  #: a stage that strong signals can destroy
    manual_stage: str | None = None  #: a stage that its AGC leaves alone
    reports_losses: bool = False  #: then the pace of its samples need not be watched
    receive_stream: str = ""  #: SoapySDR stream arguments
    transmit_buffer: int = 1  #: samples, of which it sends only whole multiples
    transmit_queue: int = 0  #: samples that it holds, and discards when it is stopped

    def true_stages(self, told: dict[str, Span], frequency: float) -> dict[str, Span]:
        """The stages that the driver has `told`, without the values that `frequency` lacks."""
        stages = dict(told)
        for name in told.keys() & self.receive_gains.keys():
            for lowest, high in (
                self.receive_gains[name].true_highs.get(told[name].high, {}).items()
            ):
                if frequency >= lowest:
                    stages[name] = replace(told[name], high=high)
        return stages


_RTL_SDR = Quirks(
    good_rates=Span(0, 2.4e6), has_automatic_filter=True, receive_gains={"TUNER": Stage(30)}
)
# The LNA states of SDRplay's API. Its driver tells those of the band that has the most.
_RFGR_HIGHS: Mapping[float, Mapping[float, float]] = {
    8: {420e6: 5},  # RSP2
    9: {0: 6, 60e6: 9, 1e9: 8},  # RSP1A and RSPduo
    27: {0: 18, 60e6: 26, 250e6: 27, 420e6: 20, 1e9: 18},  # RSPdx
}
_QUIRKS = {
    "rtltcp": _RTL_SDR,  # Its driver sends an overall gain in the wrong unit, but not its stage.
    "rtlsdr": _RTL_SDR._replace(
        reports_losses=True,
        receive_stream="bufflen=32768,buffers=120",  # An eighth of the delay, and as much room.
    ),
    "hackrf": Quirks(
        good_rates=Span(2e6, 20e6),
        receive_gains={"LNA": Stage(24, 8), "VGA": Stage(20, 2), "AMP": Stage(0, 14)},
        transmit_gains={"VGA": Stage(0, 1), "AMP": Stage(0, 14)},
        amplifier="AMP",
        reports_losses=True,
        transmit_buffer=1 << 17,
        transmit_queue=(15 + 4) << 17,  # Buffers in the driver, and on their way over USB.
    ),
    "sdrplay": Quirks(
        receive_gains={"IFGR": Stage(40, 1), "RFGR": Stage(2, 1, true_highs=_RFGR_HIGHS)},
        has_reductions=True,
        manual_stage="RFGR",
    ),
    # libairspy's own tables stay within these spans. The default is a middle row of one.
    "airspy": Quirks(
        receive_gains={
            "LNA": Stage(12, 1, Span(0, 14)),
            "MIX": Stage(7, 1),
            "VGA": Stage(5, 1, Span(4, 15)),
        },
        manual_stage="VGA",
    ),
}
_KNOWS_BLOG_V4 = b"RTL-SDR Blog V4 Detected"  # What such a librtlsdr prints.


def quirks_of(radio: Mapping[str, str]) -> Quirks:
    """For a radio as `find_radios` describes it, also behind a SoapyRemote server."""
    if remote := radio.get("remote:driver"):
        return _QUIRKS.get(remote, Quirks())._replace(reports_losses=False)
    return _QUIRKS.get(radio.get("driver", ""), Quirks())


def warning_for(radio: Mapping[str, str]) -> str | None:
    """Why a radio that opens may yet hear nothing. Its driver must have been loaded."""
    if radio.get("product") != "Blog V4":
        return None
    if "remote" not in radio and _KNOWS_BLOG_V4 in _loaded_librtlsdr():
        return None
    return (
        "an RTL-SDR Blog V4 hears nothing useful with a librtlsdr that does not know it, such as "
        "Debian 12's 0.6.0. Install librtlsdr 2.0.1 or later, or the one from RTL-SDR Blog."
    )


def _loaded_librtlsdr() -> bytes:
    """Its file's content, since librtlsdr has no function that tells its version."""
    with suppress(OSError, ValueError):
        if path := re.search(r"/.*/librtlsdr\.so.*", Path("/proc/self/maps").read_text()):
            return Path(path[0]).read_bytes()
    return b""
