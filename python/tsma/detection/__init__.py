"""Detectors: from the symbols around each burst to the LLRs of its data bits."""

from .adaptive import AdaptiveDetector
from .burst_variance import BurstVarianceDetector
from .by_name import (
    CLASS_DETECTORS,
    DETECTOR_HELP,
    DETECTOR_NAMES,
    detector_of,
    is_detector,
    load_detector,
    make_detector,
    training_method,
)
from .constant import ConstantDetector
from .detector import (
    ChainDetector,
    Detector,
    LearningDetector,
    SoftBits,
    checked_llrs,
    give_model,
    lacks_model,
)
from .erasure import ErasureDetector
from .genie import genie_llrs
from .known_classes import FullDetector, ReducedDetector
from .scalable import ScalableDetector
from .windows import DEFAULT_L_ADD, MAX_L_ADD, Windows, window_roles

__all__ = [
    "DEFAULT_L_ADD",
    "DETECTOR_NAMES",
    "AdaptiveDetector",
    "BurstVarianceDetector",
    "ChainDetector",
    "ConstantDetector",
    "Detector",
    "ErasureDetector",
    "FullDetector",
    "LearningDetector",
    "ReducedDetector",
    "ScalableDetector",
    "Windows",
    "genie_llrs",
    "make_detector",
    "window_roles",
]
