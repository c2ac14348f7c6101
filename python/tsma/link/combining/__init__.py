"""Several radios as one receiver. docs/second-radio.md explains the method."""

from .combiner import Combiner
from .radio import MAX_RADIOS, MAX_SKEW, Radio

__all__ = ["Combiner"]
