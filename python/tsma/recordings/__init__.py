"""Recordings of IQ samples: containers, sample formats and file names."""

from .recording import open_channels, open_recording
from .sigmf_writer import SigmfWriter, sigmf_paths
from .source import DEAD_AFTER, HEARTBEAT, NO_SAMPLES, Chunk, Source

__all__ = ["Chunk", "SigmfWriter", "Source", "open_channels", "open_recording"]
