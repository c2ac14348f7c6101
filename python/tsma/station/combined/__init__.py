"""One running reception with several radios, each of which has a station of its own."""

from .pump import Pump
from .reader import CombinedReader
from .station import CombinedStation
