"""Tells systemd that the service has started, and that it is well."""

import os
import socket
from contextlib import suppress

from ..station.output import Output
from ..station.status import Status


class Watchdog(Output):
    """Feeds systemd's watchdog for as long as real samples come."""

    def on_status(self, status: Status) -> None:
        if self.station.is_flowing:
            notify("WATCHDOG=1")


def notify(message: str) -> None:
    """Send systemd a message, as sd_notify does. Outside a service, nothing happens."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            abstract = f"\0{address[1:]}" if address.startswith("@") else address
            manager.sendto(message.encode(), socket.MSG_DONTWAIT, abstract)
