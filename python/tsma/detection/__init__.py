"""Detectors: from the symbols around each burst to the LLRs of its data bits."""

from .adaptive import AdaptiveDetector
from .burst_variance import BurstVarianceDetector
from .by_name import DETECTOR_NAMES, make_detector
from .constant import ConstantDetector
from .detector import ChainDetector, Detector, LearningDetector
from .erasure import ErasureDetector
from .genie import genie_llrs
from .known_classes import FullDetector, ReducedDetector
from .scalable import ScalableDetector
from .windows import DEFAULT_L_ADD, Windows, window_roles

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
