"""GNU Radio blocks, each a thin shell around a part of the array core."""

from .. import __all__
from .base.failures import raise_on_failure
from .channel import InterferenceChannel
from .deframer import Deframer
from .detector import Detector
from .error_counter import ErrorCounter
from .framer import Framer
from .modulator import Modulator
from .monitor import LinkMonitor, Monitor
from .receiver import Receiver
from .recording_source import RecordingSource
from .trainer import Trainer
from .transmitter import Transmitter
from .viterbi_sink import ViterbiSink
