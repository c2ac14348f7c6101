"""`tsma forget`: let a sensor start its packet counter again."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ...outputs.state_file import forget, load_state
from ...profiles import load_keys
from ...profiles.tsunb.keys import EUI_BYTES
from ..values import hex_bytes


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma forget`."""
    add = parser.add_argument
    add("sensor", metavar="EUI", help="the sensor's EUI in hex, or its name")
    add("--state", type=Path, required=True, metavar="FILE", help="as `tsma rx` is given it")
    add("--keys", type=Path, metavar="FILE", help="has the names, if the state file lacks them")


def run(arguments: Namespace) -> None:
    """Change the state file. A receiver that runs on it notices at once."""
    eui = _eui(arguments)
    print(f"forgot the counter {forget(arguments.state, eui)} of sensor {eui.hex()}")


def _eui(arguments: Namespace) -> bytes:
    with suppress(ArgumentTypeError):
        if len(eui := hex_bytes(arguments.sensor)) == EUI_BYTES:
            return eui
    table, name = load_state(arguments.state).sensors, arguments.sensor.strip()
    if arguments.keys:
        table.set_keys(load_keys(arguments.keys))
    names = {eui: table.records[eui].name for eui in table.listed if table.records[eui].name}
    found = [eui for eui, each in names.items() if each == name]
    found = found or [eui for eui, each in names.items() if each.casefold() == name.casefold()]
    if not found:
        raise InputError(
            f"no sensor has that name, and an EUI has {2 * EUI_BYTES} hex digits. "
            "`tsma sensors` lists both."
        )
    if len(found) > 1:
        euis = ", ".join(eui.hex() for eui in found)
        raise InputError(f"{len(found)} sensors have that name. Give one of their EUIs: {euis}.")
    return found[0]
