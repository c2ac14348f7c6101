"""What a simulation is about: the band, the sender, and what the detectors assume."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from ..detection import DEFAULT_L_ADD, MAX_L_ADD
from ..emulation.interferers import Interferer
from ..errors import InputError, check_choice, check_each, check_integer, check_kind, check_range
from ..files import JsonObject
from ..interference import InterferenceClass, InterferenceModel, Ring
from ..modem import MAX_DRIFT, MAX_SCATTER, Impairments
from ..modem.multipath import MAX_DOPPLER, MAX_RICE, doppler_shift
from ..profiles import CODE_RATES, Profile
from ..toml_files import check_name

MAX_CLASSES = 16
MAX_INTERFERERS = 16
MAX_SPEED = 1000.0  # km/h
MAX_SPREAD = 100.0  # dB
TRAFFIC_RANGE = (0.0, 500.0)  # Telegrams a second
TRAINING_SYMBOLS_RANGE = (4000, 2_000_000)
BUILT_IN_NAMES = "awgn, single-L6-G0.5, two-class-G0.4-0.8, ring-G0.1 and ring-G0.1-rate1/2"

_NUMBER = r"\d{1,6}(?:\.\d{1,9})?"
_BUILT_IN = re.compile(
    rf"(?:awgn|single-L(?P<length>\d{{1,9}})-G(?P<single>{_NUMBER})"
    rf"|two-class-G(?P<first>{_NUMBER})-(?P<second>{_NUMBER})|ring-G(?P<ring>{_NUMBER}))"
    r"(?:-rate(?P<rate>\d+/\d+))?",
    re.ASCII,
)
# The lowest partition of a scalable model holds the rare samples near zero, not the noise.
_LEAST_QUIET_SHARE = 0.3


@dataclass(frozen=True)
class Fading:
    """Fading by rays from all around. Give either `doppler` or `speed`; 0 means no fading.

    Args:
        doppler: The largest Doppler shift, in Hz.
        speed: The sender's speed, in km/h.
        rice: The power of a steady ray over that of the other rays.
    """

    doppler: float | None = None
    speed: float | None = None
    rice: float = 0.0

    def __post_init__(self) -> None:
        if (self.doppler is None) == (self.speed is None):
            raise InputError("give either `doppler = 40`, in Hz, or `speed = 50`, in km/h")
        if self.speed is None:
            check_range("doppler", self.doppler, 0, MAX_DOPPLER, "Hz")
        else:
            check_range("speed", self.speed, 0, MAX_SPEED, "km/h")
        check_range("rice", self.rice, 0, MAX_RICE)

    def doppler_at(self, frequency: float) -> float:
        """The largest Doppler shift at the carrier `frequency`. Both are in Hz."""
        return self.doppler or doppler_shift(self.speed or 0.0, frequency)


@dataclass(frozen=True)
class Sender:
    """How a transmitter misses its carriers.

    Args:
        drift: The drift of the carrier, in Hz/s from each telegram's start.
        scatter: The largest error of a single burst's carrier, in Hz.
    """

    drift: float = 0.0
    scatter: float = 0.0

    def __post_init__(self) -> None:
        check_range("drift", self.drift, -MAX_DRIFT, MAX_DRIFT, "Hz/s")
        check_range("scatter", self.scatter, 0, MAX_SCATTER, "Hz")


@dataclass(frozen=True)
class Network:
    """Many senders, whose telegrams arrive at random and collide.

    Args:
        traffic: The telegrams of all senders, per second.
        spread: The dB by which a sender may be stronger than Es/N0. Each draws its own, evenly.
    """

    traffic: float = 1.0
    spread: float = 0.0

    def __post_init__(self) -> None:
        check_range("traffic", self.traffic, *TRAFFIC_RANGE, "telegrams a second")
        check_range("spread", self.spread, 0, MAX_SPREAD, "dB")


@dataclass(frozen=True)
class Scenario:
    """The band, the sender and the detectors' assumptions in a simulation.

    The interference is given by `classes` and `interferers`, or by a `model`, or is absent.

    Args:
        name: The name in tables and legends.
        classes: The classes of wide-band interferers.
        model: A learnt model from which the interference is drawn. Its `noise_floor` is taken
            as N0.
        code_rate: "1/3", or for the profile "paper" also "2/5" or "1/2".
        l_add: The number of idle symbols that a detector sees to either side of a burst.
        variance_error: The relative standard deviation of the variances that the detectors "full"
            and "reduced" assume.
        training_symbols: The number of idle symbols from which detectors learn, at each Es/N0.
        fading: The fading of each telegram, or None for a static channel.
        sender: The transmitter's carrier errors, or None for no drift and no scatter.
        interferers: Other senders in the band, such as Lora, Fsk or Tone.
        network: The traffic of our own senders, or None for telegrams that never collide.
    """

    name: str
    classes: Sequence[InterferenceClass] = ()
    model: InterferenceModel | None = None
    code_rate: str = "1/3"
    l_add: int = DEFAULT_L_ADD
    variance_error: float = 0.0
    training_symbols: int = 200_000
    fading: Fading | None = None
    sender: Sender | None = None
    interferers: Sequence[Interferer] = ()
    network: Network | None = None

    def __post_init__(self) -> None:
        check_name("name", self.name)
        check_each(
            "classes", self.classes, InterferenceClass, "InterferenceClass(length, load, variance)"
        )
        check_each("interferers", self.interferers, Interferer, "Lora, Fsk, Tone or Recorded")
        check_kind("model", self.model, InterferenceModel | None, "what load_model(path) gives")
        check_kind("fading", self.fading, Fading | None, "as in Fading(speed=50)")
        check_kind("sender", self.sender, Sender | None, "as in Sender(drift=30)")
        check_kind("network", self.network, Network | None, "as in Network(traffic=10)")
        check_integer("the number of classes", len(self.classes), 0, MAX_CLASSES)
        check_integer("the number of interferers", len(self.interferers), 0, MAX_INTERFERERS)
        vars(self).update(  # The class is frozen.
            interferers=tuple(self.interferers),
            classes=tuple(self.classes),
            code_rate=check_choice("code_rate", self.code_rate, CODE_RATES),
            l_add=check_integer("l_add", self.l_add, 0, MAX_L_ADD),
            variance_error=check_range("variance_error", self.variance_error, 0, 2),
            training_symbols=check_integer(
                "training_symbols", self.training_symbols, *TRAINING_SYMBOLS_RANGE
            ),
        )
        if self.model is not None:
            if self.classes:
                raise InputError("a scenario has either classes or a model. Remove one of them.")
            if self.needs_samples:
                raise InputError(
                    "a model runs at the level symbol, which has no fading, sender, network or "
                    "interferer. Remove those, or give your band as an interferer of the kind "
                    "`recording`."
                )
            _check_noise_floor(self.model)

    @property
    def needs_samples(self) -> bool:
        """Whether the scenario has fading, a sender, interferers or a network, for an IQ level."""
        return bool(self.fading or self.sender or self.interferers or self.network)

    def impairments(self, profile: Profile) -> Impairments:
        """The modulator's impairments for the scenario's sender and fading."""
        fading, sender = self.fading or Fading(0), self.sender or Sender()
        doppler = fading.doppler_at(profile.centre_frequency)
        return Impairments(**asdict(sender), doppler=doppler, rice=fading.rice)

    def as_dict(self) -> JsonObject:
        """The scenario's entry in a result file. There, a missing key means the same as None."""
        return {
            **vars(self),
            "classes": [asdict(each) for each in self.classes],
            "model": None if self.model is None else _describe_model(self.model),
            "fading": asdict(self.fading) if self.fading else None,
            "sender": asdict(self.sender) if self.sender else None,
            "interferers": [each.as_dict() for each in self.interferers] or None,
            "network": asdict(self.network) if self.network else None,
        }


def built_in_scenario(name: str) -> Scenario | None:
    """The scenario that a name spells out, or None if the name is not built in.

    >>> built_in_scenario("single-L6-G0.5").classes
    (InterferenceClass(length=6, load=0.5, variance=2.0),)
    >>> built_in_scenario("ring-G0.1-rate2/5").code_rate
    '2/5'
    """
    match = _BUILT_IN.fullmatch(name)
    if not match:
        return None
    classes = []
    if match["single"]:
        classes = [InterferenceClass(int(match["length"]), float(match["single"]), 2.0)]
    elif match["first"]:
        loads = {2: match["first"], 4: match["second"]}
        classes = [InterferenceClass(length, float(load), 1.0) for length, load in loads.items()]
    elif match["ring"]:
        classes = [InterferenceClass(length, float(match["ring"]), Ring()) for length in (10, 6, 3)]
    return Scenario(name, classes, code_rate=match["rate"] or "1/3")


def _check_noise_floor(model: InterferenceModel) -> None:
    share = model.stationary[model.variances.argmin()]
    if model.method == "scalable" and share < _LEAST_QUIET_SHARE:
        raise InputError(
            f"no state of this scalable model stands for the noise floor: the quietest holds "
            f"{share:.1%} of the time. Train a model with the adaptive method."
        )


def _describe_model(model: InterferenceModel) -> JsonObject:
    by_carrier = model.carriers.tobytes() + model.carrier_transitions.tobytes()
    floor = {"floor": model.floor} if model.floor else {}  # Released result files have no such key.
    return floor | {
        "variances": model.variances.tolist(),
        "transitions": model.transitions.tolist(),
        "carriers": len(model.carriers),
        "carriers_sha256": hashlib.sha256(by_carrier).hexdigest(),
    }
