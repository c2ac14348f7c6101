"""A station's figures at one moment, and its status line."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

from ..arrays import Flags
from ..interference import InterferenceModel

# A state is interference above this multiple of the noise floor. The scalable method needs a higher
# one, because it also spreads plain noise over several states.
_LOUD = {"adaptive": 2.0, "scalable": 6.0}


def loud_states(model: InterferenceModel, noise_floor: float) -> Flags:
    """(states,): which are well above the noise floor."""
    return model.variances > _LOUD[model.method] * noise_floor


def interference_load(model: InterferenceModel, noise_floor: float) -> float:
    """The share of symbols in which a carrier is well above the noise floor."""
    return float(model.stationary[loud_states(model, noise_floor)].sum())


class RadioStatus(NamedTuple):
    """One of several radios."""

    name: str
    is_flowing: bool  #: whether real samples have just come
    heard: int  #: telegrams, whether or not it could decode them alone
    status: "Status"  #: as if it were alone

    def __str__(self) -> str:
        silence = "" if self.is_flowing else ", no samples now"
        return f"{self.name}: {self.status}, heard {self.heard}{silence}"


@dataclass(frozen=True, kw_only=True)
class Status:
    """The state of each stage. As a string, it is a line of about 120 characters.

    With several radios, the string has a line for each and then one for all. The counts are then
    their sums, and the other figures are the first radio's.

    Args:
        time: Seconds of samples so far.
        floor: The noise in a bandwidth of the symbol rate, in dBFS.
        load: The share of symbols with interference.
        clipping: The share of I and Q values at full scale.
        crystal_ppm: By how much the radio's crystal is fast.
        candidates: How often something looked like a telegram.
        crc_failures: How many of the candidates failed the CRC.
        telegrams: How many were decoded.
        overflows: How often the radio lost samples.
        dropped: Seconds of samples for which the computer was too slow.
        diagnosis: What the operator should know. It is not part of the line.
        skipped_retries: How many retries the receiver left out to keep up.
        radios: Each radio, if there are several.
        summed: How many of the telegrams were decoded from several radios' soft bits.
    """

    time: float
    floor: float | None = None
    load: float | None = None
    clipping: float
    crystal_ppm: float | None = None
    candidates: int
    crc_failures: int
    telegrams: int
    overflows: int
    dropped: float = 0.0
    diagnosis: str = ""
    skipped_retries: int = 0
    radios: Sequence[RadioStatus] = ()
    summed: int = 0

    def as_dict(self) -> dict[str, Any]:
        """Its figures, fit for JSON. `radios` and `summed` are there only with several radios."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values = {x: round(y, 4) if isinstance(y, float) else y for x, y in values.items()}
        del values["diagnosis"], values["radios"], values["summed"]
        if self.radios:
            values["summed"] = self.summed
            values["radios"] = [
                {"name": name, "flowing": is_flowing, "heard": heard, **status.as_dict()}
                for name, is_flowing, heard, status in self.radios
            ]
        return values

    def __str__(self) -> str:
        if self.radios:
            total = f"{self.time:.1f} s, telegrams {self.telegrams}, summed {self.summed}"
            return "\n".join([*map(str, self.radios), f"all radios: {total}"])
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
