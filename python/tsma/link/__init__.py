"""The transmitter and the receiver, composed from the lower layers."""

from .combining import Combiner
from .decoder import HeardBy, Telegram, TelegramDecoder
from .receiver import Receiver, ReceiverCounts
from .settings import ReceiverSettings, make_deframer
from .transmission import transmit

__all__ = [
    "Combiner",
    "HeardBy",
    "Receiver",
    "ReceiverCounts",
    "ReceiverSettings",
    "Telegram",
    "TelegramDecoder",
    "transmit",
]
