"""`tsma plot`: a figure of result files, or of a model."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...errors import InputError
from ...figures import check_figure_path
from ...files import read_json
from ...interference import load_model, model_file
from ...simulation import load_results
from ...simulation.plots import plot_model, plot_results


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    parser.epilog = "Example: tsma plot results.json --output results.pdf"
    add = parser.add_argument
    files = "result files from `tsma sim --output`, or one model from `tsma train`"
    add("files", nargs="+", type=Path, metavar="FILE", help=files)
    figure = "ending in .png, .svg or .pdf (the first file's name with .png)"
    add("-o", "--output", type=Path, metavar="FIGURE", help=figure)
    add("--title", help="of a figure of results (their scenario, if they share it)")


def run(arguments: Namespace) -> None:
    """Draw, and print the figure's path."""
    files = arguments.files
    formats = [read_json(path, "result or model file").get("format") for path in files]
    figure = arguments.output or files[0].with_suffix(".png")
    check_figure_path(figure)
    if model_file.FORMAT not in formats:
        plot_results([load_results(path) for path in files], figure, arguments.title)
    elif len(files) == 1:
        plot_model(load_model(files[0]), figure)
    else:
        raise InputError("a model takes a figure of its own. Give it as the only file.")
    print(figure)
