"""Flags that `sim` and `reproduce` share."""

from argparse import ArgumentParser


def add_worker_arguments(parser: ArgumentParser) -> None:
    """--jobs, --scheduler and --progress."""
    add = parser.add_argument_group("running").add_argument
    add("--jobs", type=int, metavar="J", help="processes (one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, as in tcp://HOST:8786")
    add("--progress", action="store_true", help="show the bar also where there is no terminal")
