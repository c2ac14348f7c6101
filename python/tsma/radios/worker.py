"""The process that holds a radio for `process.RadioProcess`."""

import ctypes
import logging.handlers
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import closing, suppress

from ..arrays import Complexes
from ..errors import RunError, UserError
from .process import END, MORE, has_message, receive, send
from .tuning import Needs, RadioSettings

_PR_SET_PDEATHSIG = 1


def _receive(connection: socket.socket, settings: RadioSettings, needs: Needs) -> None:
    from .radio_source import RadioSource

    with closing(source := RadioSource(settings, needs)):
        send(connection, (source.sample_rate, source.frequencies[0], source.description))
        receive(connection)  # Wait until the command is ready for samples.
        for chunk in source.chunks():
            send(connection, (chunk, source.overflows, source.dropped, source.backlog))
            if has_message(connection):
                source.stop()
        send(connection, END)


def _transmit(connection: socket.socket, settings: RadioSettings, needs: Needs) -> None:
    from .radio_sink import RadioSink

    def chunks() -> Iterator[Complexes]:
        send(connection, MORE)
        while (samples := receive(connection)) is not None:
            send(connection, MORE)  # The command makes the next chunk while this one is sent.
            yield samples

    sink = RadioSink(settings, needs)
    send(connection, (sink.sample_rate, sink.description))
    sink.send(chunks())
    send(connection, END)


class _LogForwarder(logging.handlers.QueueHandler):
    """Sends each log record to the command. Its `queue` is the connection."""

    def enqueue(self, record: logging.LogRecord) -> None:
        send(self.queue, record)  # type: ignore[arg-type]


def main(connection: socket.socket) -> None:
    """Serve one radio. Answers are sent before the radio is closed, since closing may hang."""
    if prctl := getattr(ctypes.CDLL(None), "prctl", None):  # Never outlive the command.
        prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    logging.getLogger().addHandler(_LogForwarder(connection))  # type: ignore[arg-type]
    settings, needs, transmits = receive(connection)
    try:
        from . import radio  # noqa: F401
    except Exception as error:
        send(connection, ImportError(str(error)))
        return
    try:
        if transmits:
            _transmit(connection, settings, needs)
        else:
            _receive(connection, settings, needs)
    except UserError as error:
        send(connection, error)
    except (RuntimeError, ValueError) as error:
        send(connection, RunError(f"the radio failed: {error}. Plug it in again."))


if __name__ == "__main__":
    with suppress(ConnectionError):  # The command closes the connection when it is done.
        main(socket.socket(fileno=int(sys.argv[1])))
