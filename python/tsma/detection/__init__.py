"""Detectors: from the symbols around each burst to the LLRs of its data bits."""

from .adaptive import AdaptiveDetector
from .burst_variance import BurstVarianceDetector
from .by_name import DETECTOR_NAMES, detector_of, make_detector, training_method
from .constant import ConstantDetector
from .detector import ChainDetector, Detector, LearningDetector, SoftBits, give_model
from .erasure import ErasureDetector
from .genie import genie_llrs
from .known_classes import FullDetector, ReducedDetector
from .scalable import ScalableDetector
from .windows import DEFAULT_L_ADD, MAX_L_ADD, Windows, window_roles

__all__ = ["DEFAULT_L_ADD", "DETECTOR_NAMES", "AdaptiveDetector", "BurstVarianceDetector"]
__all__ += ["ChainDetector", "ConstantDetector", "Detector", "ErasureDetector"]
__all__ += ["FullDetector", "LearningDetector", "ReducedDetector", "ScalableDetector"]
__all__ += ["Windows", "genie_llrs", "make_detector", "window_roles"]
