"""`tsma plot`: a figure of result files or of a model, or a table of result files."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ...errors import InputError
from ...figures import check_figure_path
from ...files import read_json, write_atomically
from ...interference import load_model, model_file
from ...simulation import load_results
from ...simulation.plots import plot_model, plot_results
from ...simulation.plots.error_rates import Y_LABELS
from ...simulation.report import csv_text, row_of, table_of


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    parser.epilog = "Example: tsma plot results.json --output results.pdf"
    add = parser.add_argument
    files = "result files from `tsma sim --output`, or one model from `tsma train`"
    add("files", nargs="*", type=Path, metavar="FILE", help=files)
    figure = "ending in .png, .svg or .pdf (the first file's name with .png)"
    add("-o", "--output", type=Path, metavar="FIGURE", help=figure)
    add("--title", help="of a figure of results (their scenario, if they share it)")
    across = "esn0, ebn0, or a key of `sim --vary` (esn0, unless there is only one)"
    add("--x", metavar="KEY", help=f"the horizontal axis: {across}")
    add("--y", choices=Y_LABELS, default="per", help="the packet or the bit error rate (per)")
    table = "in place of a figure, print the points, or write them to that file"
    add("--csv", nargs="?", const="", metavar="FILE.csv", help=table)


def run(arguments: Namespace) -> None:
    """Write the figure or the table, and print its path."""
    table = Path(arguments.csv) if arguments.csv else None
    if table and table.suffix.lower() != ".csv":  # As in `plot --csv results.json`.
        arguments.files, table = [table, *arguments.files], None
    if not arguments.files:
        raise InputError("name a result file or a model, as in `tsma plot results.json`.")
    if arguments.csv is None:
        _draw(arguments)
    else:
        _export(arguments.files, table or arguments.output)


def _draw(arguments: Namespace) -> None:
    files = arguments.files
    formats = [read_json(path, "result or model file").get("format") for path in files]
    figure = arguments.output or files[0].with_suffix(".png")
    check_figure_path(figure)
    if model_file.FORMAT not in formats:
        plot_results(files, figure, arguments.title, x=arguments.x, y=arguments.y)
    elif len(files) == 1:
        plot_model(load_model(files[0]), figure)
    else:
        raise InputError("a model takes a figure of its own. Give it as the only file.")
    print(figure)


def _export(files: list[Path], output: Path | None) -> None:
    if output and output.suffix.lower() != ".csv":
        raise InputError(f"--csv writes no {output.name}. Give a name that ends in .csv.")
    results = map(load_results, files)
    rows = [row_of(point, each.settings) for each in results for point in each.points]
    text = csv_text(table_of(rows))
    if output:
        write_atomically(output, text)
    print(output or text.removesuffix("\n"))
