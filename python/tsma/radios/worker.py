"""The process that holds a radio for `process.RadioProcess`."""

import ctypes
import logging
import logging.handlers
import select
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import closing, suppress

from ..arrays import Complexes
from ..errors import InputError, RunError
from .process import END, MORE, Opened, receive, send
from .tuning import Needs, RadioSettings

_PR_SET_PDEATHSIG = 1


def _receive(connection: socket.socket, settings: RadioSettings, needs: Needs) -> None:
    from .radio_source import RadioSource

    with closing(source := RadioSource(settings, needs)):
        send(connection, Opened(source.sample_rate, source.frequencies[0], source.description))
        receive(connection)  # The command is ready for samples.
        for chunk in source.chunks():
            send(connection, (chunk, source.overflows, source.dropped, source.backlog))
            if select.select([connection], [], [], 0)[0]:
                source.stop()
        send(connection, END)


def _transmit(connection: socket.socket, settings: RadioSettings, needs: Needs) -> None:
    from .radio_sink import RadioSink

    def chunks() -> Iterator[Complexes]:
        send(connection, MORE)
        while (samples := receive(connection)) is not None:
            send(connection, MORE)  # The next is made while this one is sent.
            yield samples

    sink = RadioSink(settings, needs)
    send(connection, Opened(sink.sample_rate, needs.profile.centre_frequency, sink.description))
    sink.send(chunks())
    send(connection, END)


class _Forwarder(logging.handlers.QueueHandler):
    def enqueue(self, record: logging.LogRecord) -> None:
        send(self.queue, record)  # type: ignore[arg-type]


def main(connection: socket.socket) -> None:
    """Serve one radio. Each answer goes out before the driver is asked to close it."""
    if prctl := getattr(ctypes.CDLL(None), "prctl", None):  # Never outlive the command.
        prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    logging.getLogger().addHandler(_Forwarder(connection))  # type: ignore[arg-type]
    settings, needs, transmits = receive(connection)
    try:
        from . import radio  # noqa: F401
    except Exception as error:
        send(connection, ImportError(str(error)))
        return
    try:
        (_transmit if transmits else _receive)(connection, settings, needs)
    except (InputError, RunError) as error:
        send(connection, error)
    except (RuntimeError, ValueError) as error:
        send(connection, RunError(f"the radio failed: {error}. Plug it in again."))


if __name__ == "__main__":
    with suppress(ConnectionError):  # The command has what it wants.
        main(socket.socket(fileno=int(sys.argv[1])))
