"""A paho client for one connection, alike under paho 1 and 2."""

import os
import socket
import zlib
from typing import Any

from paho.mqtt import client as paho

from .broker import Broker

KEEP_ALIVE = 20  # Seconds. A broker that is silent for twice as long counts as lost.
POLL = 0.05  # Seconds


class Client(paho.Client):
    """Speaks MQTT 5 or 3.1.1, by its `protocol`. `role` tells a receiver's clients apart."""

    def __init__(self, broker: Broker, protocol: Any, role: str = "") -> None:
        # With the same name, a new connection replaces a dead one, whose will would come later.
        checksum = zlib.crc32(f"{socket.gethostname()} {broker.prefix}{role}".encode())
        options: dict[str, Any] = {"client_id": f"tsma-{checksum:x}-{os.getpid()}"}
        if versions := getattr(paho, "CallbackAPIVersion", None):  # Since paho 2.
            options["callback_api_version"] = versions.VERSION2
        super().__init__(protocol=protocol, **options)
        self._broker = broker
        self.reason_code = 0  #: of the acknowledgement that `on_publish` is called for
        self.max_inflight_messages_set(0)
        if broker.username:
            self.username_pw_set(broker.username, broker.password or None)
        if broker.tls:
            self.tls_set_context(broker.tls)

    def open(self) -> None:
        """Connect. `poll` then takes the broker's answer."""
        self.connect(self._broker.host, self._broker.port, KEEP_ALIVE)
        self.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)

    def keep_alive_within(self, seconds: int) -> None:
        """Follow an MQTT 5 broker that wants a sign of life more often. paho does not."""
        self._keepalive = min(seconds or KEEP_ALIVE, KEEP_ALIVE)

    def poll(self) -> bool:
        """Read and write for a moment. Returns whether the connection still stands."""
        return bool(self.loop(POLL) == paho.MQTT_ERR_SUCCESS and self.socket())

    def close(self) -> None:
        """Close the socket. Without a `disconnect` before, the broker publishes the will."""
        if connection := self.socket():
            connection.close()

    def _handle_pubackcomp(self, cmd: Any) -> Any:
        """paho 1 drops a PUBACK's reason, and both versions fail on mosquitto's "too large"."""
        packet = self._in_packet
        self.reason_code = packet["packet"][2] if packet["remaining_length"] > 2 else 0
        packet["packet"] = packet["packet"][:2]  # Only the message's id is left.
        packet["remaining_length"] = len(packet["packet"])
        return super()._handle_pubackcomp(cmd)
