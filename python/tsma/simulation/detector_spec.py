"""The detectors of a simulation: their names, their training, and the check of their output."""

import copy
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import interference
from ..arrays import Floats, Rng
from ..detection import (
    CLASS_DETECTORS,
    DETECTOR_NAMES,
    Detector,
    FullDetector,
    give_model,
    is_detector,
    lacks_model,
    load_detector,
    make_detector,
    training_method,
)
from ..errors import InputError, check_integer
from ..interference import MAX_STATES, IdleSamples, InterferenceClass, InterferenceModel
from ..plugins import blamed_on
from ..toml_files import check_name
from .fingerprint import Fingerprint
from .scenario import Scenario

GENIE = "genie"
#: An assumed variance is never less than this share of the true variance.
VARIANCE_FLOOR = 0.01

_SCALABLE = re.compile(r"(?P<method>scalable|baum-welch)-P(?P<partitions>[0-9]{1,9})")
_ADAPTIVE_PASSES = 40


class DetectorSpec(NamedTuple):
    """One detector of a sweep, before it is built."""

    name: str
    source: str | Detector  #: GENIE, one of DETECTOR_NAMES, or a user's detector object
    partitions: int
    refine: bool

    def fingerprint(self) -> str:
        """It changes with the code or the parameters of a user's detector. Ours have none."""
        return "" if isinstance(self.source, str) else Fingerprint(self.source).digest

    def build(self, scenario: Scenario) -> Detector:
        """Make an untrained detector. Only `full` and `reduced` get the scenario's classes."""
        if not isinstance(self.source, str):
            with blamed_on(f"copying the detector {self.name}"):
                return copy.deepcopy(self.source)
        if self.source not in CLASS_DETECTORS:
            return make_detector(self.source)
        if scenario.model is not None:
            raise InputError(
                f"the detector `{self.source}` must be told classes, and this scenario has a "
                "model. Use `adaptive` or `scalable`."
            )
        return CLASS_DETECTORS[self.source](scenario.classes)

    def trained(self, scenario: Scenario, idle: Callable[[], IdleSamples]) -> Detector:
        """Build the detector, and train a model on `idle()` if the detector lacks one."""
        detector = self.build(scenario)
        if lacks_model(detector):
            give_model(detector, self._learn(training_method(detector), idle()))
        return detector

    def _learn(self, method: str, idle: IdleSamples) -> InterferenceModel | None:
        if method == "adaptive":
            adaptive = interference.AdaptiveTrainer()
            adaptive.update(idle, passes=_ADAPTIVE_PASSES)
            return adaptive.model()
        scalable = interference.ScalableTrainer(self.partitions)
        scalable.update(idle)
        model = scalable.model()
        return interference.refine(model, idle) if model is not None and self.refine else model


def make_detector_spec(
    detector: str | Detector | DetectorSpec, partitions: int, refined: bool
) -> DetectorSpec:
    """The spec of a name or an object. A name like `baum-welch-P4` sets the other arguments."""
    if isinstance(detector, DetectorSpec):
        return detector._replace(partitions=partitions, refine=refined)
    if not isinstance(detector, str):
        if not is_detector(detector):
            raise InputError(
                f"{detector!r:.100} is no detector. Give a name, or an object with llrs(windows)."
            )
        name = getattr(detector, "name", type(detector).__name__)
        return DetectorSpec(check_name("a detector's name", name), detector, partitions, refined)
    if match := _SCALABLE.fullmatch(detector):
        partitions = check_integer("partitions", int(match["partitions"]), 1, MAX_STATES)
        return DetectorSpec(detector, "scalable", partitions, match["method"] == "baum-welch")
    if detector not in (GENIE, *DETECTOR_NAMES):
        own = load_detector(detector, [GENIE, *DETECTOR_NAMES, "scalable-P6", "baum-welch-P4"])
        return DetectorSpec(check_name("a detector's name", detector), own, partitions, refined)
    return DetectorSpec(detector, detector, partitions, refined and detector == "scalable")


def assumed_variances(
    classes: Sequence[InterferenceClass], error: float, telegrams: int, rng: Rng
) -> Floats:
    """(telegrams, classes): the classes' variances, with normal errors of relative size `error`."""
    factors = 1 + error * rng.standard_normal((telegrams, len(classes)))
    return np.array([each.variance for each in classes], float) * factors.clip(min=VARIANCE_FLOOR)


def misinformed(detector: FullDetector, variances: Floats) -> FullDetector:
    """A copy of the detector that assumes other variances."""
    other = copy.copy(detector)
    other.variances = variances
    return other
