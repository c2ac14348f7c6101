"""`tsma train`: learn an interference model from a recording or a radio."""

import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...interference import METHODS, InterferenceModel, save_model
from ...link import ReceiverSettings
from ...outputs.status_log import StatusLog
from ...units import decibels
from .. import options
from ..listening import listen, make_station, raise_failure

_RADIO_DURATION = 60.0  # Seconds, unless --duration is given.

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
    if arguments.device is not None and arguments.duration is None:
        arguments.duration = _RADIO_DURATION
    # The whole receiver runs, so that telegrams are kept out of what is learnt.
    settings = ReceiverSettings(
        detector=arguments.method,
        partitions=arguments.partitions,
        memory=np.inf,
        find_crystal=arguments.ppm is None,
    )
    station = make_station(arguments, settings)
    station.outputs.append(StatusLog(station, arguments.duration, arguments.quiet))
    if advice := listen(arguments, station).format_advice:
        _log.warning("%s", advice)
    if (model := station.model) is None:
        raise station.failure or InputError(
            f"{station.time:.3g} s of samples are too few, or too silent, to learn from. Record "
            "for longer."
        )
    if arguments.output:
        save_model(model, arguments.output)
        _log.info("saved the model in %s", arguments.output)
    else:
        _log.info("the model is not saved; --output FILE.json saves it")
    if arguments.plot:
        from ...simulation.plots import plot_model

        plot_model(model, arguments.plot)
    print(_table(model), flush=True)
    raise_failure(station)


def _check_outputs(arguments: Namespace) -> None:
    outputs = [path for path in (arguments.output, arguments.plot) if path]
    for path in outputs:
        options.check_output(arguments, path, is_figure=path is arguments.plot)
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--output and --plot name the same file. Choose another name for one.")


def _table(model: InterferenceModel) -> str:
    rows = ["state  level (dBFS)  above lowest (dB)  share of time  mean stay (symbols)"]
    for number, state in enumerate(np.argsort(model.variances)):
        level = decibels(model.variances[state])
        rows.append(
            f"{number:5}  {level:12.1f}  {level - decibels(model.variances.min()):17.1f}  "
            f"{model.stationary[state]:13.2%}  {model.mean_stays[state]:19.1f}"
        )
    return "\n".join(rows)
