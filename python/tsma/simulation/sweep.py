"""The settings of a simulation, which alone determine its results."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from types import ModuleType
from typing import Any

import numpy as np

from ..arrays import Rng
from ..coding import MAX_LIST_SIZE
from ..detection import Detector
from ..errors import DefaultText, InputError, check_choice, check_integer, check_range, within
from ..files import JsonObject
from ..interference import DEFAULT_PARTITIONS, ESN0_RANGE, MAX_STATES
from ..link.combining import MAX_RADIOS
from ..link.plausibility import crc_suffices
from ..modem.deframer import check_receivable
from ..profiles import (
    PROFILE_NAMES,
    CustomProfile,
    PaperProfile,
    Profile,
    ProfileSource,
    TsUnbProfile,
    get_profile,
)
from . import variation
from .detector_spec import GENIE, DetectorSpec, make_detector_spec
from .fingerprint import Fingerprint
from .scenario import Scenario

#: Each level of a simulation, and what it runs.
LEVELS = {
    "symbol": "symbol level",
    "iq": "IQ level, blind receiver",
    "iq-true-sync": "IQ level, given true synchronization",
}
PAPER_TELEGRAMS = 20_000
MAX_TELEGRAMS = 10**10
MAX_ESN0_VALUES = 1000
MAX_DETECTORS = 64


class Stream(IntEnum):
    """Independent sources of randomness, so that one detector's draws do not affect another's."""

    TELEGRAMS = 0
    CHANNEL = 1
    QUADRATURE = 2
    TRAINING = 3
    VARIANCE_ERRORS = 4
    PHASES = 5
    RADIO = 6
    SCATTER = 7


@dataclass(frozen=True)
class Sweep:
    """Some detectors, at some Es/N0, in one scenario. Settings that cannot run are refused here.

    Args:
        scenario: The scenario, as from `load_scenario`.
        detectors: Names, or detector objects of your own. An object is reported under its attribute
            `name`, or else under the name of its class.
        esn0: The values of Es/N0, in dB.
        telegrams: The number of telegrams at each point.
        max_errors: A point stops early once it has this many errors. With None, it never does.
        seed: The seed of all random numbers.
        level: "symbol", "iq" or "iq-true-sync". If it is not given, a scenario that needs IQ
            samples runs at "iq".
        profile: The air interface: a name such as "tsunb-eu1", a TOML file, or a Profile.
        partitions: The number of states of the detector "scalable".
        refine: Whether Baum-Welch refines the model of the detector "scalable".
        list_size: The number of paths that are tried against the CRC. 1 is plain Viterbi.
        vary: The values of further quantities, as in {"load": [0.1, 0.2]}. Each combination runs at
            each Es/N0.
        cancellation: Whether the blind receiver subtracts decoded telegrams, to uncover others.
        radios: How many radios receive together, each with noise, fading and interference of its
            own. Es/N0 is that of each.
    """

    scenario: Scenario
    detectors: Sequence[str | Detector]
    esn0: Sequence[float]
    telegrams: int = PAPER_TELEGRAMS
    max_errors: int | None = None
    seed: int = 0
    level: str = DefaultText("symbol")
    profile: ProfileSource = "paper"
    partitions: int = DEFAULT_PARTITIONS
    refine: bool = False
    list_size: int = 1
    vary: Mapping[str, Sequence[float]] = field(default_factory=dict, hash=False)
    cancellation: bool = True
    radios: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.scenario, Scenario):
            raise InputError("scenario must be a Scenario. Get one from load_scenario.")
        if not (variation.is_list(self.detectors) and variation.is_list(self.esn0)):
            raise InputError('detectors and esn0 must be lists, as in ["full"] and [0, 2]')
        check_integer("the number of Es/N0 values", len(self.esn0), 1, MAX_ESN0_VALUES)
        check_integer("the number of detectors", len(self.detectors), 1, MAX_DETECTORS)
        # Adding 0 turns -0.0 into 0.0.
        esn0 = (round(check_range("Es/N0", each, *ESN0_RANGE, "dB"), 6) + 0 for each in self.esn0)
        vars(self).update(  # The class is frozen.
            esn0=tuple(dict.fromkeys(esn0)),
            vary=variation.checked_values(self.vary),
            telegrams=check_integer("telegrams", self.telegrams, 1, MAX_TELEGRAMS),
            seed=check_integer("seed", self.seed, 0, 2**64 - 1),
            partitions=check_integer("partitions", self.partitions, 1, MAX_STATES),
            list_size=check_integer("list size", self.list_size, 1, MAX_LIST_SIZE),
            radios=check_integer("radios", self.radios, 1, MAX_RADIOS),
        )
        if self.max_errors is not None:
            vars(self).update(max_errors=check_integer("errors", self.max_errors, 1, MAX_TELEGRAMS))
        if self.vary:  # Only the variants must be able to run.
            vars(self).update(level=self.variants[0][1].level)
            return
        is_iq = isinstance(self.level, DefaultText) and self.scenario.needs_samples
        vars(self).update(level=check_choice("level", "iq" if is_iq else self.level, LEVELS))
        for spec in self.detector_specs.values():
            if spec.source != GENIE:
                spec.build(self.scenario)
        self._check_level()

    @cached_property
    def air_interface(self) -> Profile:
        """The profile as an object, at the scenario's code rate. A file is read once."""
        return get_profile(self.profile, self.scenario.code_rate)

    @cached_property
    def variants(self) -> list[tuple[variation.Values, "Sweep"]]:
        """Each combination of the values in `vary`, and the sweep that has them fixed."""
        if not self.vary:
            return [({}, self)]
        scenario, profile = self.scenario, self.air_interface
        # A user's detector is passed on as it was loaded, since making it may take long.
        specs = self.detector_specs.values()
        detectors: list[Any] = [x.name if isinstance(x.source, str) else x for x in specs]
        variants: list[tuple[variation.Values, Sweep]] = []
        for values in variation.combinations(self.vary):
            with within(f"with {variation.in_words(values)}"):
                changes = variation.changes(scenario, profile, values)
                variants.append((values, replace(self, detectors=detectors, vary={}, **changes)))
        return variants

    @cached_property
    def detector_specs(self) -> dict[str, DetectorSpec]:
        """The detectors by name."""
        found: dict[str, DetectorSpec] = {}
        for detector in self.detectors:
            spec = make_detector_spec(detector, self.partitions, self.refine)
            if found.setdefault(spec.name, spec) is not spec:
                raise InputError(
                    f"two detectors are called {spec.name}. Leave one out, or give one of "
                    "your own another `name`."
                )
        return found

    contenders = property(lambda self: self.detector_specs, doc="Alias of `detector_specs`.")

    @property
    def follows_receiver(self) -> bool:
        """Whether the sweep's counts change when a release changes the receiver."""
        if self.level == "iq":
            return True
        return self.list_size > 1 and not crc_suffices(self.air_interface, self.list_size)

    def settings(self) -> JsonObject:
        """The settings that two runs must share for one to continue the other."""
        names = ("seed", "level", "partitions", "refine", "list_size", "max_errors", "radios")
        return {
            "scenario": self.scenario.as_dict(),
            "profile": self.air_interface.name,
            **{name: getattr(self, name) for name in names},
            # In a result file, a missing key means the same as None.
            "air_interface": _definition(self.air_interface, self.scenario.code_rate),
            "vary": sorted(self.vary) or None,
            "no_cancellation": not self.cancellation or None,
        }

    def own_modules(self) -> set[ModuleType]:
        """The modules that hold the code of the user's own detectors and profile."""
        parts = [self.air_interface, *(each.source for each in self.detector_specs.values())]
        return {module for each in parts for module in Fingerprint(each).modules}

    def rng(self, esn0: float, stream: Stream, batch: int = 0, radio: int = 0) -> Rng:
        """The generator for one batch of one point. It is the same in any worker, at any time."""
        key = (round((esn0 - ESN0_RANGE[0]) * 1e6), stream, batch, radio)
        spawn_key = key if radio else key[:-1]  # The first radio has the numbers of a single one.
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=spawn_key))

    def _check_level(self) -> None:
        profile, is_blind = self.air_interface, self.level == "iq"
        if not is_blind and (self.scenario.network or not self.cancellation):
            raise InputError("a network and its cancellation need the level iq. Use that.")
        if self.level == "symbol":
            if self.scenario.needs_samples:
                raise InputError(
                    "fading, a sender's flaws and interferers need IQ samples. Use the level iq "
                    "or iq-true-sync."
                )
            return
        check_receivable(profile)
        specs = self.detector_specs.values()
        unsupported = {
            "the genie": any(each.source == GENIE for each in specs),
            "a model as interference": self.scenario.model is not None,
            "Baum-Welch refinement": is_blind and any(each.refine for each in specs),
            "a variance error": is_blind and self.scenario.variance_error > 0,
        }
        for what, is_asked in unsupported.items():
            if is_asked:
                other = "" if self.scenario.needs_samples else ", or use the level symbol"
                raise InputError(
                    f"{what} is not available at the level {self.level}. Leave it out{other}."
                )


def _definition(profile: Profile, code_rate: str) -> JsonObject | None:
    """What a result file must know of a profile besides its name: nothing, if it is built in."""
    definition = profile.definition()
    if type(profile) not in (PaperProfile, CustomProfile, TsUnbProfile):
        return definition | {"fingerprint": Fingerprint(profile).digest}
    if profile.name in PROFILE_NAMES:
        with suppress(InputError):
            if definition == get_profile(profile.name, code_rate).definition():
                return None
    return definition
