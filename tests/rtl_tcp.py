"""rtl_tcp servers on the loopback interface. Each has a `device` for --device, and `close`."""

import shutil
import socket
import struct
import subprocess
import threading
from contextlib import suppress

import numpy as np
import pytest
from gnuradio.tsma.installers import conda_prefix
from gnuradio.tsma.radios.rtl_tcp.client import SETTLING
from mosquitto import HOST, PATIENCE, free_port, is_listening, wait_until
from vendor_libraries import noted_settings, stand_in_environment

R820T = b"RTL0" + struct.pack(">II", 5, 29)  #: a greeting
#: Noise for the bytes that our client discards after it has tuned.
UNTUNED = np.random.default_rng(0).integers(120, 136, SETTLING, np.uint8).tobytes()
FREQUENCY = 1  #: the command that our client sends last


def needs_debians(*programs):
    """A mark for a test that runs these programs on the stand-in for librtlsdr."""
    is_absent = bool(conda_prefix()) or not all(map(shutil.which, programs))
    return pytest.mark.skipif(is_absent, reason=f"needs Debian's {' and '.join(programs)}")


class DebianServer:
    """Debian's rtl_tcp on the stand-in for librtlsdr, with the `settings` of air.h.

    It keeps real time, and its air begins anew for each client. `start` follows a `close`.
    """

    def __init__(self, folder, *flags, **settings):
        self.port = free_port()
        self.device = f"rtl_tcp://{HOST}:{self.port}"
        self._log = folder / f"rtl_tcp-{self.port}.log"
        self._environment = stand_in_environment(folder, self._log, **settings)
        self._command = [*self._program(), *map(str, flags)]
        self.start()

    def _program(self):
        return ["rtl_tcp", "-a", HOST, "-p", str(self.port)]

    @property
    def settings(self):
        """What the stick has been set to."""
        return noted_settings(self._log)

    def start(self):
        self.process = subprocess.Popen(self._command, env=self._environment)
        wait_until(self._is_listening)

    def close(self):
        self.process.kill()
        self.process.wait(PATIENCE)

    def _is_listening(self):
        assert self.process.poll() is None
        return is_listening(self.port)


class Rtl433Relay(DebianServer):
    """Debian's rtl_433, which holds the stick and passes its samples on."""

    def _program(self):
        return ["rtl_433", "-c", "/dev/null", "-F", f"rtl_tcp:{HOST}:{self.port}"]


class ByteServer:
    """Serves cu8 bytes as fast as they are read, to one client at a time.

    Each of `streams`, which may be a generator, is for one connection, and ends it. It is bytes,
    or an iterable of bytes, which may block to set the pace. Before it come the `greeting` and,
    once the client has tuned, the `untuned` bytes. `commands` has a dict for each connection.

    Our client never makes a server wait: it drops what exceeds 8 s of unread samples.
    """

    def __init__(self, streams, greeting=R820T, untuned=UNTUNED, host=HOST):
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = socket.create_server((host, 0), family=family)
        self.port = self._listener.getsockname()[1]
        self.device = f"rtl_tcp://{f'[{host}]' if ':' in host else host}:{self.port}"
        self.commands = []
        self.is_closed = threading.Event()  #: for a stream that stays silent to wait on
        self._greeting, self._untuned = greeting, untuned
        threading.Thread(target=self._run, args=[streams], daemon=True).start()

    def close(self):
        self.is_closed.set()
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)

    def _run(self, streams):
        for stream in streams:
            with suppress(OSError, struct.error), self._listener.accept()[0] as connection:
                self._serve(connection, [stream] if isinstance(stream, bytes) else stream)
            if self.is_closed.is_set():
                return

    def _serve(self, connection, pieces):
        connection.sendall(self._greeting)
        self.commands.append(commands := {})
        while FREQUENCY not in commands:
            commands.update([struct.unpack(">Bi", connection.recv(5, socket.MSG_WAITALL))])
        connection.sendall(self._untuned)
        for piece in pieces:
            connection.sendall(piece)
