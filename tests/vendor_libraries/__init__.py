"""Runs `tsma` on Debian's RTL-SDR and HackRF modules, with stand-ins for the vendors' libraries."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from shared_library import compiled

HERE = Path(__file__).parent
LAUNCHER = HERE.parents[1] / "apps" / "tsma"


def library_path(knows_blog_v4=False):
    """For LD_LIBRARY_PATH, by which the modules load the stand-ins."""
    rtlsdr = compiled(HERE / "rtlsdr.cc", "librtlsdr.so.0", *["-DKNOWS_BLOG_V4"] * knows_blog_v4)
    return f"{rtlsdr}:{compiled(HERE / 'hackrf.cc', 'libhackrf.so.0')}"


def stand_in_environment(folder, log, knows_blog_v4=False, **settings):
    """In which a program finds the stand-ins. `settings` are those of air.h."""
    log.write_text("")
    settings = {"air": folder / "air.cs8", "log": log} | settings
    variables = {f"STAND_IN_{key.upper()}": str(value) for key, value in settings.items()}
    return os.environ | variables | {"LD_LIBRARY_PATH": library_path(knows_blog_v4)}


def noted_settings(log):
    """The last value of each setting that a stand-in was given."""
    return {name: float(value) for name, value in map(str.split, log.read_text().splitlines())}


class Run:
    """A command that has started. `settings` are those of air.h, and `wait` gives the results."""

    def __init__(self, folder, command, **settings):
        self._log = folder / f"{id(self)}.log"
        self._process = subprocess.Popen(
            [sys.executable, LAUNCHER, *command.split()],
            cwd=folder,
            env=stand_in_environment(folder, self._log, **settings),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def wait(self, status=0):
        try:
            self.output, self.messages = self._process.communicate(timeout=300)
        finally:
            self._process.kill()
        assert self._process.returncode == status, self.messages
        self.settings = noted_settings(self._log)
        return self

    @property
    def objects(self):
        return [json.loads(line) for line in self.output.splitlines()]

    @property
    def payloads(self):
        return [each["payload"] for each in self.objects if "payload" in each]


def check_series(folder, count, pace=""):
    """Sends a series through the HackRF's module, and receives it through the RTL-SDR's."""
    flags = f"--series {count} --seed 1 --json {pace}"
    sending = Run(folder, f"tx --device driver=hackrf {flags}")
    Run(folder, f"tx --output made --rate 2M {flags}").wait()
    sent = sending.wait()
    assert "TIMEOUT" not in sent.messages and len(sent.payloads) == count
    assert sent.settings.items() >= {"rate": 2e6, "frequency": 869.5e6, "txvga": 0}.items()
    assert "amplifier_on" not in sent.settings
    made = np.memmap(folder / "made.sigmf-data", np.float32, "r")
    as_bytes = np.empty(len(made), np.int8)  # Converted as the module does it.
    np.multiply(made, 127, out=as_bytes, dtype=float, casting="unsafe")
    on_air = np.fromfile(folder / "air.cs8", np.int8)
    assert np.array_equal(_without_silence(on_air), _without_silence(as_bytes))

    listen = f"rx --device driver=rtlsdr --series --json --duration {4 * count + 5}"
    cases = (0, ""), (55, ""), (55, "--ppm 55 --tolerance 20")
    runs = [Run(folder, f"{listen} {flags}", ppm=ppm) for ppm, flags in cases]
    for (ppm, flags), heard in zip(cases, [run.wait() for run in runs], strict=True):
        assert heard.payloads == sent.payloads
        assert f"crystal +{ppm} ppm" in heard.messages and "overflows 0" in heard.messages
        offset = 0 if flags else -869.5 * ppm
        assert all(abs(each["frequency_offset"] - offset) < 30 for each in heard.objects[:-1])


def _without_silence(values):
    is_on = values != 0
    return values[is_on.argmax() : len(values) - is_on[::-1].argmax()]
