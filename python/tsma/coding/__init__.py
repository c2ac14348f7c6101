"""Error control: CRC, whitening, the convolutional code, and the placement of its bits."""

from .convolutional import CODE, ConvolutionalCode
from .crc import Crc
from .frame_code import FrameCode
from .whitening import dewhiten, whiten

__all__ = ["CODE", "ConvolutionalCode", "Crc", "FrameCode", "dewhiten", "whiten"]
