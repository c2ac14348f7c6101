"""One running reception: its setup, its time across gaps, its status, and its list of outputs."""

from .output import Output
from .setup import Setup
from .station import Station
from .status import Status
from .timer import Timer

__all__ = ["Output", "Setup", "Station", "Status", "Timer"]
