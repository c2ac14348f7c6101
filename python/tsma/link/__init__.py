"""The transmitter and the receiver, composed from the lower layers."""

from .decoder import Telegram, TelegramDecoder
from .receiver import Receiver, ReceiverCounts
from .settings import ReceiverSettings, make_deframer
from .transmission import transmit

__all__ = [
    "Receiver",
    "ReceiverCounts",
    "ReceiverSettings",
    "Telegram",
    "TelegramDecoder",
    "transmit",
]
