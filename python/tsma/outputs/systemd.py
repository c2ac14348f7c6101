"""Tells systemd that the service has started, and that it is well."""

import os
import socket
from contextlib import suppress

from ..station import Output, Station, Status


class Watchdog(Output):
    """Tells systemd at once that we are ready, and feeds its watchdog while real samples come."""

    def __init__(self, station: Station) -> None:
        super().__init__(station)
        _notify("READY=1")

    def on_status(self, status: Status) -> None:
        if self.station.is_flowing:
            _notify("WATCHDOG=1")


def _notify(message: str) -> None:
    """Send systemd a message, as sd_notify does. Outside a service, nothing happens."""
    if address := os.getenv("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            abstract = f"\0{address[1:]}" if address.startswith("@") else address
            manager.sendto(message.encode(), socket.MSG_DONTWAIT, abstract)
