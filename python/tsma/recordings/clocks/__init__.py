"""The time of day of samples: as files state it, by their arrival, and after a clock's step."""

from .arrival import ArrivalClock
from .stated import StatedClock, first_start
from .steps import StepWatch

__all__ = ["ArrivalClock", "StatedClock", "StepWatch", "first_start"]
