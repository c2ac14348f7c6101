"""Reads a server's samples in a thread, so that they never wait in the network."""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from ...errors import RunError
from ...recordings import DEAD_AFTER, HEARTBEAT, Chunk
from ...recordings.samples import RAW_FORMATS
from ..backlog import CHUNK_SECONDS, Backlog
from ..pace import PaceWatch
from ..process import END, STOP, take
from ..tuning import Needs, RadioSettings
from .address import server_address
from .stick import GREETING, Stick

_FORMAT = RAW_FORMATS["cu8"]
_BUFFER = 1 << 18  # Bytes that rtl_tcp sends at a time.
#: Bytes that are discarded, as the stick may have made them before it was tuned. They give the
#: commands a quarter of a second at rtl_tcp's first rate, however long the bytes are on their way.
SETTLING = 4 * _BUFFER
_PATIENCE = 10.0  # Seconds to wait for the greeting. rtl_tcp needs 5 after its last client.
_MAX_DELAY = DEAD_AFTER  # Seconds of samples that a slow link may leave in the server's queue.

_BUSY = "It serves one client at a time, so end any other. Also check the address and the port."
_CHECK = "Check the network, and that the server still runs and has its stick."


class RtlTcpClient:
    """One connection to a server. It speaks to a feed as a RadioProcess does."""

    def __init__(self, settings: RadioSettings, needs: Needs) -> None:
        address = server_address(settings.device)
        self._connection: socket.socket | None = None
        self._opened: tuple[float, float, str] | None = None
        self._failure: Exception | None = None
        self._has_answered = threading.Event()
        self._is_streaming = self._is_stopping = False
        self._thread = threading.Thread(
            target=self._run, args=(address, settings, needs), name=settings.device, daemon=True
        )
        self._thread.start()

    def send(self, message: Any) -> None:
        """Take MORE, after which `poll` gives chunks, or STOP."""
        self._is_streaming = True
        if message == STOP:
            self.close()

    def poll(self) -> Any:
        """The next message, or None after a heartbeat. A failure comes after the last chunk."""
        if not self._has_answered.wait(HEARTBEAT):
            return None
        if self._opened:
            if not self._is_streaming:
                return self._opened
            self._pace.poll()
            is_reading = self._thread.is_alive()
            if chunk := self._backlog.get(HEARTBEAT if is_reading else 0):
                return chunk, self._pace.losses, self._backlog.dropped, self._backlog.share
            if is_reading:
                return None
        if self._failure:
            raise self._failure
        return END

    def close(self) -> None:
        """End the connection. A thread that is still connecting ends when it has done so."""
        self._is_stopping = True
        if self._connection:
            with suppress(OSError):
                self._connection.shutdown(socket.SHUT_RDWR)
            self._thread.join()

    def _run(self, address: tuple[str, int], settings: RadioSettings, needs: Needs) -> None:
        try:
            with _connect(address) as connection:
                self._connection = connection
                if not self._is_stopping:
                    self._receive(connection, Stick(settings, _greeting(connection)), needs)
        except TimeoutError:
            self._fail(RunError(f"the server gave no samples for {DEAD_AFTER:g} s. {_CHECK}"))
        except OSError:
            self._fail(RunError(f"the server has ended the connection. {_CHECK}"))
        except Exception as error:
            self._fail(error)
        self._has_answered.set()

    def _fail(self, error: Exception) -> None:
        if not self._is_stopping:
            self._failure = error

    def _receive(self, connection: socket.socket, stick: Stick, needs: Needs) -> None:
        stick.set_up(needs)
        connection.settimeout(DEAD_AFTER)
        connection.sendall(stick.commands)
        take(connection, SETTLING)
        rate = stick.sample_rate
        self._backlog = Backlog.at_rate(rate)
        # A relay has no queue, and drops what the link does not take.
        on_slow = stick.warn_of_losses if stick.is_relay else partial(_too_slow, rate)
        max_delay, buffer = 0 if stick.is_relay else _MAX_DELAY, _BUFFER / _FORMAT.size / rate
        self._pace = PaceWatch(rate, self._backlog.put, on_slow, max_delay, buffer)
        self._opened = rate, stick.frequency, stick.description
        self._has_answered.set()
        try:
            for raw in _whole_samples(connection, round(CHUNK_SECONDS * rate)):
                if self._is_stopping:
                    break
                samples = _FORMAT.decode(raw)
                timestamp = time.time() - len(samples) / rate
                self._pace.put(Chunk(samples, stick.frequency, timestamp=timestamp))
        finally:
            self._pace.flush()


def _connect(address: tuple[str, int]) -> socket.socket:
    try:
        return socket.create_connection(address, _PATIENCE)
    except socket.gaierror as error:
        raise RunError(f"cannot find the host: {error.strerror}. Check its name.") from None
    except TimeoutError:
        raise RunError(f"the server cannot be reached, or is busy. {_BUSY}") from None
    except OSError as error:
        raise RunError(
            f"cannot connect: {error.strerror}. Check the address and the port, and start rtl_tcp "
            "there with -a and that address."
        ) from None


def _greeting(connection: socket.socket) -> bytes:
    try:
        return bytes(take(connection, GREETING.size))
    except OSError:
        raise RunError(
            f"the server is busy, or is no rtl_tcp: it sent no greeting. {_BUSY}"
        ) from None


def _whole_samples(connection: socket.socket, least: int) -> Iterator[bytes]:
    """The bytes of all samples that have come, each time that there are about `least`."""
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVLOWAT, least * _FORMAT.size)
    raw = b""
    while more := connection.recv(_BUFFER):
        raw += more
        if whole := len(raw) - len(raw) % _FORMAT.size:
            yield raw[:whole]
            raw = raw[whole:]
    raise ConnectionResetError


def _too_slow(rate: float, share: float) -> None:
    """The server would queue minutes of samples, and then drop some that nobody could date."""
    raise RunError(
        f"only {share:.0%} of the samples arrive, which need {8e-6 * _FORMAT.size * rate:.0f} "
        "Mbit/s. Use a faster link, or a lower rate, as with --ppm or --tolerance 20."
    )
