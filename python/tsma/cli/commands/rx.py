"""`tsma rx`: decode telegrams from a recording or a radio."""

import argparse
import json
import logging
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...detection import DETECTOR_NAMES
from ...detection.by_name import CLASS_DETECTORS, DETECTOR_HELP
from ...errors import InputError, printable
from ...interference import load_model
from ...link import ReceiverSettings, Telegram
from ...modem.deframer import MAX_CRYSTAL_PPM, swapped_iq
from ...profiles import Profile, load_keys
from ...profiles.tsunb import TsUnbProfile
from ...recordings import Chunk, SigmfWriter
from ...recordings.sigmf_writer import sigmf_paths
from ...station.gateway.broker import Broker
from ...station.gateway.gateway import Gateway
from ...station.gateway.systemd import notify
from ...station.picture.sketch import Sketch
from ...station.series import SeriesCounter, SeriesResult
from ...station.station import Station
from .. import options
from ..console import calling_on_hangup, print_result, print_telegram, stopping_on_signals
from ..listening import listen, log_summary, open_station
from ..values import interference_class

_DEFAULTS = ReceiverSettings()
_log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """The flags of `tsma rx`."""
    options.add_source_arguments(parser)
    options.add_profile_arguments(parser)
    _add_receiver_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object a line")
    add("--series", action="store_true", help="report the error rate of `tsma tx --series`")
    add("--record", type=Path, metavar="FILE", help="save the samples as annotated SigMF")
    add("--overwrite", action="store_true", help="let --record and --plot replace their files")
    add("--quiet", action="store_true", help="show no status line and no progress bar")
    add("--plot", type=Path, metavar="FILE", help="draw what was heard, as PNG, SVG or PDF")
    add = parser.add_argument_group("left running").add_argument
    add("--mqtt", metavar="URL", help="publish to mqtt://HOST[:PORT][/PREFIX], or mqtts://")
    add("--home-assistant", action="store_true", help="announce each value there, over --mqtt")
    add("--reconnect", action="store_true", help="wait for a radio that is absent or lost")
    add("--state", type=Path, metavar="FILE", help="keep counters and what was learnt there")


class _Tolerance(argparse.Action):
    """Tells a --tolerance that was given from the default of the same value."""

    def __call__(self, _: object, arguments: argparse.Namespace, value: object, *__: Any) -> None:
        arguments.tolerance, arguments.has_tolerance = value, True


def _add_receiver_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("receiver").add_argument
    add(
        "--detector",
        choices=DETECTOR_NAMES,
        default=_DEFAULTS.detector,
        help=f"{DETECTOR_HELP}; default: %(default)s",
    )
    add(
        "--list-size",
        type=int,
        default=_DEFAULTS.list_size,
        metavar="L",
        help="paths that are tried against the CRC; default: %(default)s",
    )
    add(
        "--partitions",
        type=int,
        default=_DEFAULTS.partitions,
        metavar="P",
        help="of the scalable detector; default: %(default)s",
    )
    add(
        "--tolerance",
        type=float,
        default=_DEFAULTS.tolerance_ppm,
        action=_Tolerance,
        metavar="PPM",
        help="the largest carrier error that is searched; default: %(default)g with --ppm, or "
        f"else up to {MAX_CRYSTAL_PPM:g} until telegrams show the crystal's error",
    )
    parser.set_defaults(has_tolerance=False)
    add(
        "--interference",
        type=interference_class,
        action="append",
        default=[],
        metavar="LENGTH,LOAD,VARIANCE",
        help=f"a class of interferers, for {' or '.join(CLASS_DETECTORS)}; repeat it for more",
    )
    add("--model", type=Path, metavar="FILE", help="start from a model of `tsma train`")
    add("--no-retries", action="store_true", help="give a candidate one try at the CRC")
    add("--keys", type=Path, metavar="FILE", help="CSV or JSON of TS-UNB sensors: eui, key")
    add(
        "--blueprints",
        type=Path,
        metavar="DIR",
        help="makers' files that turn payloads into values",
    )
    add("--mirror", action="store_true", help="reverse the sign of each burst's deviation")


def run(arguments: argparse.Namespace) -> None:
    """Print telegrams as they are decoded, and a summary at the end."""
    profile = options.chosen_profile(arguments)
    _check_outputs(arguments)
    settings = _settings(arguments, profile)
    broker = None if arguments.mqtt is None else Broker.from_url(arguments.mqtt)
    gateway = Gateway(
        arguments.keys, arguments.state, broker, arguments.blueprints, arguments.home_assistant
    )
    with closing(gateway), ExitStack() as resources:
        gateway.announce(settings.keys)
        if arguments.keys or arguments.state or arguments.reconnect or broker:
            resources.enter_context(calling_on_hangup(gateway.reload))
        notify("READY=1")
        _receive(
            arguments, profile, gateway.resumed(profile, settings, arguments.ppm or 0), gateway
        )


def _receive(
    arguments: argparse.Namespace, profile: Profile, settings: ReceiverSettings, gateway: Gateway
) -> None:
    with (
        open_station(arguments, profile, settings, gateway.tend) as station,
        ExitStack() as outputs,
    ):
        source, receiver = station.source, station.receiver
        gateway.start(station)
        series = SeriesCounter(profile.duration)
        is_live = arguments.device is not None
        sketch = Sketch(receiver) if arguments.plot else None
        writer = None
        if arguments.record:
            writer = SigmfWriter(
                arguments.record,
                source.sample_rate,
                source.description,
                arguments.overwrite,
                is_live,
            )
            outputs.enter_context(closing(writer))

        def on_chunk(chunk: Chunk) -> None:
            gateway.tend()
            if writer:  # With I and Q in order, so that the annotations lie on the bursts.
                samples = swapped_iq(chunk.samples) if settings.swap_iq else chunk.samples
                writer.write(replace(chunk, samples=samples))
            if sketch:
                sketch.add_samples(chunk)
            for note in station.diagnosis.news() if source.is_live else ():
                _log.warning("%s", note)
            if is_live and series.is_over(receiver.time):
                source.stop()

        def on_telegram(telegram: Telegram) -> None:
            if arguments.series and "payload" in telegram.fields:
                series.add(bytes.fromhex(telegram.fields["payload"]), telegram.time)
            if writer:
                offset, comment = telegram.frequency_offset, telegram.payload.hex()
                writer.annotate(profile, telegram.sub_packets, telegram.time, offset, comment)
            if sketch:
                sketch.add_telegram(telegram)
            gateway.take(telegram)
            print_telegram(telegram.as_dict(), arguments.json)

        try:
            listen(station, arguments.quiet, on_chunk, on_telegram)
        except BaseException:  # As when the reader of the output has gone.
            source.stop()
            raise
        finally:
            with stopping_on_signals(source.stop):
                undelivered = gateway.finish(station)
        outputs.close()
        if arguments.series:
            _print_series(series.results(receiver.time), arguments.json)
        notes = _log_summary(station)
    if sketch:
        from ...station.picture.figure import draw

        title = Path(source.name).name if arguments.files else arguments.device
        draw(sketch, arguments.plot, printable(title), notes)
        _log.info("drew %s", printable(str(arguments.plot)))
    if writer and writer.samples:
        _log.info("recorded %.1f s in %s", writer.samples / source.sample_rate, writer.meta_path)
    if failure := station.failure or undelivered:
        if undelivered and undelivered is not failure:
            _log.warning("%s", undelivered)
        raise failure


def _check_outputs(arguments: argparse.Namespace) -> None:
    if arguments.record:
        options.check_source_is_kept(arguments, sigmf_paths(arguments.record, arguments.overwrite))
    if arguments.plot:
        options.check_output(arguments, arguments.plot, is_figure=True)


def _settings(arguments: argparse.Namespace, profile: Profile) -> ReceiverSettings:
    if arguments.home_assistant and not (arguments.mqtt and arguments.blueprints):
        raise InputError("--home-assistant needs --mqtt, --keys and --blueprints. Give all three.")
    if not arguments.keys:
        options.refuse_flags(arguments, ("blueprints",), "--keys")
    keys = load_keys(arguments.keys, arguments.blueprints) if arguments.keys else ()
    if arguments.series and not keys and isinstance(profile, TsUnbProfile):
        keys = (options.TEST_KEY,)
    if arguments.detector in CLASS_DETECTORS and not arguments.interference:
        raise InputError(
            f"--detector {arguments.detector} must be told the interferers. Give --interference "
            "LENGTH,LOAD,VARIANCE for each class, or leave --detector out: the default learns them."
        )
    if arguments.interference and arguments.detector not in CLASS_DETECTORS:
        detectors = " or ".join(CLASS_DETECTORS)
        raise InputError(f"--interference works only with --detector {detectors}. Leave it out.")
    return ReceiverSettings(
        detector=arguments.detector,
        list_size=arguments.list_size,
        retries=not arguments.no_retries,
        tolerance_ppm=arguments.tolerance,
        partitions=arguments.partitions,
        model=load_model(arguments.model) if arguments.model else None,
        classes=arguments.interference,
        keys=keys,
        mirrored=arguments.mirror,
        swap_iq=arguments.swap_iq,
        find_crystal=arguments.ppm is None and not arguments.has_tolerance,
    )


def _print_series(results: list[SeriesResult], as_json: bool) -> None:
    if not results:
        _log.warning("no telegram of a series was heard. `tsma tx --series N` sends one.")
    for result in results:
        fields = result.as_dict()
        line = (
            "series {series}: {received} of {expected} received, packet error rate {per:.1%} "
            "(95% confidence: {per_low:.1%} to {per_high:.1%})"
        ).format(**fields)
        if unheard := result.length - result.expected:
            line += f"; {unheard} more fell outside the time of listening"
        print_result(json.dumps(fields) if as_json else line)


def _log_summary(station: Station) -> list[str]:
    """Returns the diagnosis."""
    log_summary(station)
    if failures := station.receiver.counts.signature_failures:
        _log.warning("%d signature(s) failed. Check those sensors' keys in --keys.", failures)
    station.receiver.close()  # The trials need its memory.
    notes = station.diagnosis.advice() if not station.failure else station.diagnosis.misreading()
    for note in notes:
        _log.warning("%s", note)
    return notes
