"""Tells systemd that the service has started, and that it is well."""

import os
import socket
from contextlib import suppress


def notify(message: str) -> None:
    """As sd_notify does. Outside a service, nothing happens."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            abstract = f"\0{address[1:]}" if address.startswith("@") else address
            manager.sendto(message.encode(), socket.MSG_DONTWAIT, abstract)
