"""`tsma values`: decode one payload with a blueprint."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from pathlib import Path

from ...blueprints import load_blueprint
from ..values import hex_bytes


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma values`."""
    add = parser.add_argument
    add("blueprint", type=Path, metavar="BLUEPRINT", help="the maker's JSON file")
    add("payload", type=hex_bytes, metavar="HEX", help="as `tsma rx` prints it")
    add("--mpf", type=int, default=0, metavar="N", help="the payload's format byte; default: 0")
    add("--json", action="store_true", help="print `values` and `units` as one JSON object")


def run(arguments: Namespace) -> None:
    """Print a line for each value."""
    reading = load_blueprint(arguments.blueprint).decode(arguments.payload, arguments.mpf)
    print(json.dumps(asdict(reading)) if arguments.json else "\n".join(reading.lines()))
