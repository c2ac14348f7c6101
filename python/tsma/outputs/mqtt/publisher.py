"""Publishes to an MQTT broker from a thread, so that the receiver never waits for it."""

import logging
import math
import os
import socket
import ssl
import threading
import time
import zlib
from collections import deque
from typing import Any

from paho.mqtt import client as paho

from ...errors import InputError
from .broker import Broker

MAX_WAITING = 10_000  # Telegrams, which take about 7 MB.

_IN_FLIGHT = 20  # Telegrams, or retained messages, that await the broker's acknowledgement.
_KEEP_ALIVE = 20  # Seconds. A broker that is silent for twice as long counts as lost.
_POLL = 0.05  # Seconds
_FIRST_PAUSE, _LAST_PAUSE = 0.5, 4.0  # Seconds before the next connection. They double.
_FAREWELL = 2.0  # Seconds for the last status and `offline`.
# A bad user name or password, and no authorization: by MQTT 3.1.1, and as paho 2 reports them.
_REFUSALS = (4, 5, 134, 135)

_log = logging.getLogger(__name__)


#: A telegram's text, and its topics under the prefix.
_Telegram = tuple[str, list[str]]


class Publisher:
    """Delivers each telegram at least once, in order. If too many wait, the oldest fall out."""

    def __init__(self, broker: Broker) -> None:
        self.broker = broker
        self.dropped = 0  #: telegrams that fell out
        self.failure: InputError | None = None  #: a refusal, after which it has given up
        self._waiting: deque[_Telegram] = deque()
        self._sent: dict[int, _Telegram] = {}  # By the id of each telegram's last message.
        self._statuses: deque[str] = deque(maxlen=1)
        self._retained: dict[str, str] = {}  # By whole topic. Empty text withdraws a message.
        self._unsent: deque[str] = deque()  # The retained topics that this connection lacks.
        self._unconfirmed: dict[int, str] = {}  # Retained topics on their way, by message id.
        self._lock = threading.RLock()
        self._closing = threading.Event()
        self._is_online = self._was_online = self._has_tried = False
        self._has_acknowledged = False  # Anything, on this connection.
        self._has_complained = False
        self._repeat_at = math.inf  # When to say `online` once more.
        self._thread = threading.Thread(target=self._run, name="tsma mqtt", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        """Telegrams that the broker has yet to acknowledge."""
        with self._lock:
            return len(self._waiting) + len(self._sent)

    def publish(self, text: str, topics: list[str]) -> None:
        """Queue a telegram for some topics under the prefix."""
        with self._lock:
            self._waiting.append((text, topics))
            while len(self._waiting) > MAX_WAITING:
                self._waiting.popleft()
                self.dropped += 1
                if self.dropped == 1:
                    _log.warning("too many telegrams wait for the broker: the oldest are dropped")

    def set_status(self, text: str) -> None:
        """Publish this status, in place of any that still waits."""
        self._statuses.append(text)

    def set_retained(self, messages: dict[str, str]) -> None:
        """Have the broker retain these messages, by whole topic, in place of the earlier ones."""
        with self._lock:
            self._retained = dict.fromkeys(self._retained, "") | messages
            self._unsent = deque(self._retained)

    def is_settled(self) -> bool:
        """Whether all is delivered, or the broker has refused us."""
        with self._lock:
            is_announcing = self._is_online and (self._unsent or self._unconfirmed)
            return bool(self.failure) or (self._has_tried and not (self.waiting or is_announcing))

    def close(self) -> None:
        """Say `offline`, if the broker listens."""
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join(_FAREWELL)

    def _run(self) -> None:
        pause = _FIRST_PAUSE
        while not (self.failure or self._closing.is_set()):
            try:
                self._run_connection()
                reason = "the connection has ended"
            except OSError as error:
                reason = error.strerror or str(error)
                # A certificate that expires during the run may be renewed, so we keep trying.
                if isinstance(error, ssl.SSLCertVerificationError) and not self._was_online:
                    self.failure = InputError(
                        f"the certificate of the broker {self.broker} is refused: "
                        f"{error.verify_message.rstrip('.')}. Name the host as the certificate "
                        "does, and set SSL_CERT_FILE to the authority that signed it."
                    )
            except Exception:  # paho trusts what it reads, and the port may be another service's.
                reason = "it does not speak MQTT"
            pause = _FIRST_PAUSE if self._has_acknowledged else min(2 * pause, _LAST_PAUSE)
            self._note_loss(reason)
            self._closing.wait(pause)

    def _note_loss(self, reason: str) -> None:
        if not (self._has_complained or self.failure or self._closing.is_set()):
            self._has_complained = True
            _log.warning("cannot publish to %s: %s. Telegrams wait for it.", self.broker, reason)
        with self._lock:
            self._waiting.extendleft(reversed(self._sent.values()))
            self._sent.clear()
            self._unconfirmed.clear()
            self._unsent = deque(self._retained)  # A broker that starts again may have lost them.
            self._is_online, self._has_acknowledged, self._has_tried = False, False, True

    def _run_connection(self) -> None:
        """Each connection has a new client, so that paho holds no queue of its own."""
        client = self._new_client()
        try:
            client.connect(self.broker.host, self.broker.port, _KEEP_ALIVE)
            while client.loop(_POLL) == paho.MQTT_ERR_SUCCESS:
                is_closing = self._closing.is_set()  # Read first, so that the last status goes out.
                if self._is_online:
                    self._send(client)
                if is_closing:
                    self._disconnect(client)
                    return
        finally:
            if connection := client.socket():
                connection.close()

    def _disconnect(self, client: Any) -> None:
        if self._is_online:
            offline = self._publish(client, "availability", "offline", retain=True)
            while client.loop(_POLL) == paho.MQTT_ERR_SUCCESS and not offline.is_published():
                pass
        client.disconnect()

    def _new_client(self) -> Any:
        broker = self.broker
        # With the same name, a new connection replaces a dead one, whose will would come later.
        checksum = zlib.crc32(f"{socket.gethostname()} {broker.prefix}".encode())
        name = f"tsma-{checksum:x}-{os.getpid()}"
        versions = getattr(paho, "CallbackAPIVersion", None)  # Since paho 2.
        client = paho.Client(versions.VERSION2, name) if versions else paho.Client(name)
        client.on_connect, client.on_publish = self._on_connect, self._on_publish
        client.max_inflight_messages_set(0)
        client.will_set(f"{broker.prefix}/availability", "offline", qos=1, retain=True)
        if broker.username:
            client.username_pw_set(broker.username, broker.password or None)
        if broker.tls:
            client.tls_set_context(broker.tls)
        return client

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, *_: Any) -> None:
        code = getattr(reason, "value", reason)
        if code in _REFUSALS and not self._was_online:  # Later, a refusal may be passing.
            self.failure = InputError(
                f"the broker {self.broker} refused the login. "
                "Check MQTT_USERNAME and MQTT_PASSWORD."
            )
        elif code == 0:
            self._publish(client, "availability", "online", retain=True)
            self._repeat_at = time.monotonic() + 2 * _KEEP_ALIVE
            with self._lock:
                self._is_online = self._was_online = self._has_tried = True

    def _on_publish(self, _client: Any, _data: Any, message: int, *_: Any) -> None:
        if not self._has_acknowledged:
            self._has_acknowledged, self._has_complained = True, False
            _log.info("publishing to %s under %s/", self.broker, self.broker.prefix)
        with self._lock:
            self._sent.pop(message, None)  # A broker acknowledges in order.
            # Withdraw a topic only once: another receiver may have announced it since.
            topic = self._unconfirmed.pop(message, "")
            is_due = topic in self._unsent or topic in self._unconfirmed.values()
            if self._retained.get(topic) == "" and not is_due:
                del self._retained[topic]

    def _send(self, client: Any) -> None:
        """The client's socket does not block, so the lock is held only for a moment."""
        with self._lock:
            while self._unsent and len(self._unconfirmed) < _IN_FLIGHT:
                topic = self._unsent.popleft()
                self._unconfirmed[client.publish(topic, self._retained[topic], 1, True).mid] = topic
            while self._waiting and len(self._sent) < _IN_FLIGHT and not self._unsent:
                text, topics = telegram = self._waiting.popleft()
                messages = [self._publish(client, topic, text) for topic in topics]
                self._sent[messages[-1].mid] = telegram
        if self._statuses:
            self._publish(client, "status", self._statuses.pop())
        # By now, the will of an earlier run that lost its power may have replaced our `online`.
        if time.monotonic() > self._repeat_at:
            self._repeat_at = math.inf
            self._publish(client, "availability", "online", retain=True)

    def _publish(self, client: Any, topic: str, text: str, retain: bool = False) -> Any:
        return client.publish(f"{self.broker.prefix}/{topic}", text, 1, retain)
