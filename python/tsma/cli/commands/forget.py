"""`tsma forget`: let a sensor start its packet counter again."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...errors import InputError
from ...outputs.state_file import forget
from ...profiles.tsunb.keys import EUI_BYTES
from ..values import hex_bytes


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma forget`."""
    parser.add_argument("eui", type=hex_bytes, metavar="EUI", help="the sensor's, in hex")
    parser.add_argument(
        "--state", type=Path, required=True, metavar="FILE", help="as `tsma rx` is given it"
    )


def run(arguments: Namespace) -> None:
    """Change the state file. A receiver that runs on it notices at once."""
    if len(arguments.eui) != EUI_BYTES:
        raise InputError(f"an EUI has {2 * EUI_BYTES} hex digits. `tsma rx` prints it as `eui`.")
    counter = forget(arguments.state, arguments.eui)
    print(f"forgot the counter {counter} of sensor {arguments.eui.hex()}")
