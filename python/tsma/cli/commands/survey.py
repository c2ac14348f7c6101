"""`tsma survey`: measure how busy the band is, and how strong a telegram must be."""

import json
import logging
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from ...errors import check_integer, printable
from ...interference import load_model
from ...simulation import Scenario
from ...survey.listener import Listener
from ...survey.report import Report, make_report, probe_count
from .. import options
from ..listening import learn_site, make_site_station, raise_failure

_BAR = 40  # Characters for a load of 100 %.

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma survey`."""
    options.add_source_arguments(parser)
    options.add_profile_arguments(parser)
    add = parser.add_argument_group("survey").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--plot", type=Path, metavar="FILE", help="draw it on one page, as PNG, SVG or PDF")
    add("--overwrite", action="store_true", help="replace that file")
    add("--model", type=Path, metavar="FILE", help="check this model; default: learn one")
    add("--seed", type=int, default=0, help="of the telegrams that are added; default: 0")
    add("--quiet", action="store_true", help="show no status line and no progress bar")


def run(arguments: Namespace) -> None:
    """Listen, try telegrams in what was heard, and print the answers."""
    if arguments.plot:
        options.check_output(arguments, arguments.plot, is_figure=True)
    rng = np.random.default_rng(check_integer("--seed", arguments.seed, 0, 2**63))
    # A Scenario refuses a model that cannot be simulated, and does so before the listening.
    saved = Scenario("site", model=load_model(arguments.model)).model if arguments.model else None
    station = make_site_station(arguments)
    station.outputs.append(heard := Listener(station, rng))
    source, model = learn_site(arguments, station, rng)
    if heard not in station.outputs:
        raise_failure(station)
    profile, clipping = station.setup.profile, station.clipping.share
    _log.info("adding %d telegrams, and decoding them", probe_count(profile, heard.seconds))
    report = make_report(profile, heard, model.noise_floor, clipping, saved or model, rng)
    for warning in report.warnings:
        _log.warning("warning: %s", warning)
    text = json.dumps(report.as_dict()) if arguments.json else _text(report)
    print(f"{text}\n", end="", flush=True)  # In one write, which no message can split.
    if arguments.plot:
        from ...survey.figure import draw  # Matplotlib is slow to import.

        draw(report, heard, arguments.plot, printable(source.title))
        _log.info("drew %s", printable(str(arguments.plot)))
    raise_failure(station)


def _text(report: Report) -> str:
    rows = ["carrier (MHz)    load"]
    for carrier in report.as_dict()["carriers"]:
        bar = "#" * round(_BAR * carrier["load"])
        rows.append(f"{carrier['frequency'] / 1e6:13.4f}  {carrier['load']:6.1%}  {bar}".rstrip())
    return "\n".join([*rows, "", *report.sentences()])
