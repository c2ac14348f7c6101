"""`tsma train`: learn an interference model from a recording or a radio."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...interference import METHODS, InterferenceModel, save_model
from ...link import ReceiverSettings
from ...units import decibels
from .. import options
from ..listening import learn_site, make_site_station, raise_failure

_SEED = 0  # It chooses the idle samples that are kept of a long run.

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma train`."""
    options.add_source_arguments(parser)
    options.add_profile_arguments(parser)
    add = parser.add_argument_group("model").add_argument
    add("--output", type=Path, metavar="FILE.json", help="save it there")
    add("--plot", type=Path, metavar="FILE.png", help="draw it there")
    add("--overwrite", action="store_true", help="replace those files")
    add("--method", choices=METHODS, default=ReceiverSettings.detector, help="default: %(default)s")
    options.add_partitions_argument(add)
    add("--quiet", action="store_true", help="show no status line and no progress bar")


def run(arguments: Namespace) -> None:
    """Learn from all the samples alike, and print the model's states."""
    _check_outputs(arguments)
    station = make_site_station(
        arguments, detector=arguments.method, partitions=arguments.partitions
    )
    _, model = learn_site(arguments, station, np.random.default_rng(_SEED))
    for doubt in model.doubts:
        _log.warning("warning: the model %s", doubt)
    if arguments.output:
        save_model(model, arguments.output)
        _log.info("saved the model in %s", arguments.output)
    else:
        _log.info("the model is not saved; --output FILE.json saves it")
    if arguments.plot:
        from ...simulation.plots import plot_model

        plot_model(model, arguments.plot)
    table = _table(model, station.time * station.setup.profile.symbol_rate)
    print(f"{table}\n", end="", flush=True)  # In one write, which no message can split.
    raise_failure(station)


def _check_outputs(arguments: Namespace) -> None:
    outputs = [path for path in (arguments.output, arguments.plot) if path]
    for path in outputs:
        options.check_output(arguments, path, is_figure=path is arguments.plot)
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--output and --plot name the same file. Choose another name for one.")


def _table(model: InterferenceModel, length: float) -> str:
    """A row for each state. `length` is that of the samples, in symbols."""
    rows = ["state  level (dBFS)  over the floor (dB)  share of time  mean stay (symbols)"]
    for number, state in enumerate(np.argsort(model.variances)):
        level, stay = decibels(model.variances[state]), model.mean_stays[state]
        shown = f"{stay:.1f}" if stay < length else f">{length:.0f}"
        rows.append(
            f"{number:5}  {level:12.1f}  {level - decibels(model.noise_floor):z19.1f}  "
            f"{model.stationary[state]:13.2%}  {shown:>19}"
        )
    return "\n".join(rows)
