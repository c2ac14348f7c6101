"""Import paths and names of earlier releases, which keep working. New code needs none of them.

An old module is made on demand, from the names of the modules that took its place.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _moved(old: str, new: str, modules: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in modules.split()}


#: Each old module, and those that hold its names now.
MODULES = {
    "io": "recordings",
    **_moved("io", "recordings", "file_names recording samples sigmf_writer source"),
    "io.layout": "recordings.containers.capture",
    "io.sigmf_reader": "recordings.containers.sigmf",
    "io.wav": "recordings.containers.wav",
    **_moved("io", "radios", "backlog drivers duty_cycle radio radio_sink radio_source tuning"),
    "io.series": "station.series",
    "io.monitor": "outputs.diagnosis.trials outputs.diagnosis station.status",
    "io.reception": "station.setup station.station",
    "io.transmission": "emulation.transmission link.transmission",
    "io.units": "units",
    **_moved("cli", "doctor", "checks companion remedies"),
    **_moved("cli", "cli.commands", "devices doctor plot reproduce rx sim train tx"),
    **_moved("blocks", "blocks.base", "block burst_source failures stream_sink"),
    "blocks.parameters": "blocks.base.receiving_block blocks.base.parameters",
    "blocks.messages": "pdus.reports pdus.stages",
    "blocks.pdus": "pdus.format",
    "link.transmitter": "emulation.transmission link.transmission",
    "link.collisions": "link.cancellation",
    **_moved("modem", "modem.frontend", "band channelizer"),
    **_moved("modem", "modem.sync", "candidate"),
    "modem.idle_tap": "modem.channel_stages",
    "modem.score_rings": "modem.sync.search",
    **_moved("modem", "emulation", "channel interferers"),
    "modem.search": "modem.sync.peaks modem.sync.search",
    "modem.cancellation": "modem.subtraction",
    "modem.channel_watch": "modem.channel_stages modem.frontend.band modem.sync.synchronizer",
    "modem.synchronizer": "modem.sync.static",
    **_moved("simulation", "simulation.levels", "air iq_level symbol_channel symbol_level trial"),
    **_moved("simulation", "simulation.paper", "approximation complexity reproduce studies"),
    "simulation.contenders": "simulation.detector_spec",
}
#: What those modules' classes and functions are called now.
NAMES = {
    "CRYSTAL_PPM": "SENDER_PPM",
    "ChannelOutsideError": "InputError",
    "ChannelWatch": "ChannelStages",
    "Collisions": "Canceller",
    "Contender": "DetectorSpec",
    "GapFillingReceiver": "Station",
    "Monitor": "Diagnosis",
    "Place": "StepPosition",
    "Reception": "Station",
    "Sighting": "SyncEstimate",
    "Synchronizer": "StaticEstimator",
    "check_receiver": "check_settings",
    "decisions": "hard_decisions",
    "make_contender": "make_detector_spec",
}
#: Public names of `modem` whose classes are in `emulation`.
EMULATION = ("Channel", "Fsk", "Lora", "Recorded", "Tone")

_PREFIX = f"{__name__.rpartition('.')[0]}."


class _OldModules:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in MODULES:
            return None
        return ModuleSpec(name, self, is_package=name == f"{_PREFIX}io")  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for path in MODULES[module.__name__.removeprefix(_PREFIX)].split():
            new = vars(importlib.import_module(_PREFIX + path))
            public = {name: new[name] for name in new if name[0] != "_" or name == "__all__"}
            renamed = {old: new[name] for old, name in NAMES.items() if name in new}
            vars(module).update(renamed | public)


def from_emulation(name: str) -> Any:
    """The `__getattr__` of `modem`. It imports the emulator only for a program that uses it."""
    if name not in EMULATION:
        raise AttributeError(f"module '{_PREFIX}modem' has no attribute {name!r}")
    module = "channel" if name == "Channel" else "interferers"
    return getattr(importlib.import_module(f"{_PREFIX}emulation.{module}"), name)


def install() -> None:
    """Go first among the finders, since an upgrade may leave the old files behind."""
    sys.meta_path.insert(0, _OldModules())
