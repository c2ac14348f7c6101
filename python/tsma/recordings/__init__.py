"""Recordings of IQ samples: containers, sample formats and file names."""

from .recording import open_recording
from .sigmf_writer import SigmfWriter
from .source import DEAD_AFTER, NO_SAMPLES, Chunk, Source

__all__ = ["Chunk", "SigmfWriter", "Source", "open_recording"]
