"""Lets `tsma sensors` ask a running receiver for its table, which the state file may lag behind.

The socket is in Linux's abstract namespace, so it needs no file and vanishes with the receiver.
"""

import hashlib
import json
import logging
import os
import socket
import struct
import threading
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..sensors import SensorTable, table_content, table_from

_TIMEOUT = 5.0  # Seconds. The receiver looks for a question twice a second.
_CREDENTIALS = struct.Struct("iII")  # A process, its user and its group.

_log = logging.getLogger(__name__)


class TableServer:
    """Answers for the state file at `path`, unless another receiver does so already."""

    def __init__(self, path: Path, table: SensorTable) -> None:
        self._path, self._table = path, table
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.setblocking(False)
        with suppress(OSError):
            self._socket.bind(_address(path))
            self._socket.listen()

    def poll(self) -> None:
        """Answer one question, if there is any, without waiting for its sender."""
        with suppress(OSError):
            connection, _ = self._socket.accept()
            if _is_trusted(connection, self._path):
                answer = json.dumps(table_content(self._table)).encode()
                threading.Thread(target=_send, args=(connection, answer), daemon=True).start()
            else:
                connection.close()

    def close(self) -> None:
        """Stop answering."""
        self._socket.close()


def running_table(path: Path) -> SensorTable | None:
    """The table of the receiver that runs on this state file, if there is one that answers us."""
    damage = InputError, ValueError, KeyError, AttributeError, TypeError  # As from another version.
    with suppress(OSError, *damage), socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_TIMEOUT)
        connection.connect(_address(path))
        if _is_trusted(connection, path):
            try:
                with connection.makefile("rb") as answer:
                    return table_from(json.load(answer))
            except TimeoutError:
                _log.warning(
                    "the receiver does not answer, so this is the table that it last saved"
                )
    return None


def _address(path: Path) -> str:
    return f"\0tsma {hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()}"


def _is_trusted(connection: socket.socket, path: Path) -> bool:
    """Anyone can reach such a socket. Only root, our user and the folder's owner may use it."""
    credentials = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _CREDENTIALS.size)
    _, user, _ = _CREDENTIALS.unpack(credentials)
    return user in (0, os.getuid(), path.resolve().parent.stat().st_uid)


def _send(connection: socket.socket, answer: bytes) -> None:
    with suppress(OSError), connection:
        connection.settimeout(_TIMEOUT)
        connection.sendall(answer)
