"""Several radios as one receiver. docs/second-radio.md explains the method."""

from .combiner import Combiner
from .radio import MAX_RADIOS, Radio
from .receiver import MAX_SKEW

__all__ = ["Combiner"]
