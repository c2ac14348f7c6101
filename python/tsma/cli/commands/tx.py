"""`tsma tx`: send telegrams to a recording or a radio."""

import itertools
import logging
import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from ...arrays import Complexes
from ...emulation.transmission import Disturbance, Sent, Transmission
from ...errors import InputError, check_integer
from ...outputs.console import telegram_line
from ...profiles import Profile, TsUnbProfile
from ...radios.duty_cycle import duty_cycle_rule
from ...radios.outlet import RadioOutlet
from ...radios.process import RadioProcess
from ...radios.rtl_tcp.address import is_rtl_tcp
from ...radios.tuning import Needs, Span
from ...recordings import Chunk, SigmfWriter
from ...recordings.containers.wav import stream_header
from ...simulation import Scenario, load_iq_scenario
from ...station.series import SERIES_BYTES, series_payloads
from ...units import MAX_SAMPLE_RATE, decibels, hertz
from .. import options
from ..signals import stopping_on_signals
from ..tx_sensor import Framer, add_sensor_arguments
from ..values import hex_bytes, quantity

_FILE_RATES = (Span(250e3, 250e3), Span(1e6, MAX_SAMPLE_RATE, 1e6))
_QUICK_CHANNEL = 869.525e6  # Hz: the middle of the European band with the highest duty cycle.
_CLEAN_ESN0 = 30.0  # dB, for interference without --esn0.

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma tx`."""
    what = parser.add_argument_group("what to send").add_mutually_exclusive_group(required=True)
    what.add_argument("--payload", type=hex_bytes, metavar="HEX", help="one telegram")
    what.add_argument("--series", type=int, metavar="N", help="N numbered ones, for `rx --series`")
    what.add_argument("--mpdu", type=hex_bytes, metavar="HEX", help="a TS-UNB MPDU, as it is")

    group = parser.add_argument_group("where to")
    target = group.add_mutually_exclusive_group(required=True)
    target.add_argument(
        "--output", type=Path, metavar="FILE.sigmf-meta", help="a recording; - for standard output"
    )
    target.add_argument("--device", metavar="SOAPY_ARGS", help="a radio, as in driver=hackrf")
    group.add_argument("--rate", type=quantity, metavar="HZ", help="default: a low one that serves")
    group.add_argument("--overwrite", action="store_true", help="replace a recording")
    group.add_argument("--json", action="store_true", help="list what was sent as JSON")
    options.add_radio_arguments(parser, receives=False)
    options.add_profile_arguments(parser)
    add_sensor_arguments(parser)

    add = parser.add_argument_group("pace").add_argument
    add("--duty-cycle", type=float, metavar="PERCENT", help="default: the band's")
    add("--interval", type=float, default=0.0, metavar="S", help="least time from start to start")
    add = parser.add_argument_group("emulation, for files and cables").add_argument
    add("--esn0", type=float, metavar="DB", help="add white noise at this Es/N0")
    options.add_interference_argument(add, "add a class of bursts")
    add(
        "--scenario",
        metavar="NAME|FILE",
        help="add the interference, fading and sender of a scenario of `tsma sim`, as in van",
    )
    add("--seed", type=int, help="of phases, noise and the name of a series")


def run(arguments: Namespace) -> None:
    """Send the telegrams, and list each on standard output unless the samples go there."""
    with ExitStack() as resources:
        _send(arguments, resources)


def _send(arguments: Namespace, resources: ExitStack) -> None:
    profile = options.chosen_profile(arguments)
    disturbance = _disturbance(arguments, profile)
    options.check_sample_flags(arguments)
    if arguments.seed is not None:
        check_integer("--seed", arguments.seed, 0, 2**63)
    rng = np.random.default_rng(arguments.seed)
    framer = Framer(arguments, profile)
    payloads = iter([arguments.mpdu if arguments.payload is None else arguments.payload])
    if arguments.series is not None:
        payloads = series_payloads(arguments.series, rng)
        if profile.max_payload < SERIES_BYTES:
            raise InputError(
                f"--series needs a profile with payload_bytes of {SERIES_BYTES} or more"
            )
    # A payload that does not fit is refused before a radio opens.
    first = framer.frame(next(payloads))
    telegrams = itertools.chain([first], map(framer.frame, payloads))

    outlet = _open_outlet(arguments, profile, resources)
    rate, duty_cycle = outlet.sample_rate, _duty_cycle(arguments, profile)
    transmission = Transmission(profile, rate, rng, duty_cycle, arguments.interval, disturbance)
    period = transmission.period(first[1])
    if isinstance(outlet, _FileOutlet):
        outlet.writer.check_space(period * ((arguments.series or 1) - 1) + profile.duration)
    _log.info("%s; bursts at %.1f dBFS", outlet.description, decibels(transmission.amplitude**2))
    if arguments.series is not None:
        _log.info("%s", _pace(arguments, profile, period, duty_cycle))

    def on_sent(sent: Sent) -> None:
        if isinstance(outlet, _FileOutlet):
            outlet.writer.annotate(profile, sent.sub_packets, sent.time, 0.0, sent.payload.hex())
        name = "mpdu" if isinstance(profile, TsUnbProfile) else "payload"
        fields = {"time": round(sent.time, 5), name: sent.payload.hex()}
        line = telegram_line(fields, arguments.json)
        print(line, file=sys.stderr if isinstance(outlet, _PipeOutlet) else sys.stdout, flush=True)

    try:
        with stopping_on_signals(transmission.stop):
            outlet.send(transmission.chunks(telegrams, on_sent))
    finally:
        framer.log_next_counter()


class _FileOutlet:
    """Takes a transmission as a RadioOutlet does, and writes it as SigMF."""

    def __init__(self, arguments: Namespace, profile: Profile) -> None:
        self._frequency = profile.centre_frequency
        self.sample_rate = _file_rate(arguments, profile)
        title = f"Telegrams of profile {profile.name}"
        self.writer = SigmfWriter(arguments.output, self.sample_rate, title, arguments.overwrite)
        self.description = _describe(str(self.writer.meta_path), self.sample_rate, profile)

    def send(self, chunks: Iterator[Complexes]) -> None:
        with closing(self.writer):
            for samples in chunks:
                self.writer.write(Chunk(samples, self._frequency))


class _PipeOutlet:
    """Writes a transmission to standard output, after a WAV header that tells `rx -` the rest."""

    def __init__(self, arguments: Namespace, profile: Profile) -> None:
        if sys.stdout.isatty():
            raise InputError("standard output is a terminal. Pipe it on, as in `| tsma rx -`.")
        self.sample_rate = round(_file_rate(arguments, profile))
        self.description = _describe("standard output", self.sample_rate, profile)
        self._header = stream_header(self.sample_rate, profile.centre_frequency)

    def send(self, chunks: Iterator[Complexes]) -> None:
        sys.stdout.buffer.write(self._header)
        for samples in chunks:
            sys.stdout.buffer.write(samples.astype("<c8").tobytes())


def _file_rate(arguments: Namespace, profile: Profile) -> float:
    rate = arguments.rate or Needs(profile).lowest_rate(_FILE_RATES, 0.0)
    if rate < profile.bandwidth:
        least = hertz(math.ceil(profile.bandwidth), "S/s")
        raise InputError(f"profile {profile.name} needs a --rate of at least {least}.")
    return rate


def _describe(place: str, sample_rate: float, profile: Profile) -> str:
    return f"{place}: cf32, {hertz(sample_rate, 'S/s')}, centre {hertz(profile.centre_frequency)}"


def _open_outlet(
    arguments: Namespace, profile: Profile, resources: ExitStack
) -> _FileOutlet | _PipeOutlet | RadioOutlet:
    if arguments.device is None:
        options.refuse_flags(arguments, ("ppm",), "--device")
        return (_PipeOutlet if str(arguments.output) == "-" else _FileOutlet)(arguments, profile)
    if is_rtl_tcp(arguments.device):
        raise InputError(
            f"{arguments.device} cannot transmit: an RTL-SDR only receives. Name another radio, "
            "as in driver=hackrf."
        )
    process = RadioProcess(options.radio_settings(arguments), Needs(profile), transmits=True)
    return RadioOutlet(resources.enter_context(closing(process)))


def _duty_cycle(arguments: Namespace, profile: Profile) -> float:
    share, warning = duty_cycle_rule(profile)
    given = arguments.duty_cycle
    if arguments.device is not None and warning:
        kept = f"A duty cycle of {100 * share:g}% is kept, and --duty-cycle sets another"
        _log.warning("%s. %s.", warning, kept if given is None else "The rules are yours to keep")
    elif arguments.device is not None and given is not None and given > 100 * share:
        _log.warning("this band allows a duty cycle of %g%%: use a cable", 100 * share)
    return share if given is None else given / 100


def _pace(arguments: Namespace, profile: Profile, period: float, duty_cycle: float) -> str:
    """How long a series takes, and on the air in Europe, where it would be quicker."""
    seconds = period * arguments.series
    words = (
        f"{arguments.series} telegram(s), one in {period:.2f} s, of profile {profile.name}. That "
        f"takes {f'{seconds:.0f} s' if seconds < 120 else f'{seconds / 60:.0f} minutes'}."
    )
    allowed, warning = duty_cycle_rule(profile.moved_to(_QUICK_CHANNEL))
    is_european = not (warning or duty_cycle_rule(profile)[1])
    is_held_back = arguments.duty_cycle is None and not arguments.interval and duty_cycle < allowed
    if arguments.device is not None and is_european and is_held_back:
        words += (
            f" With --channel {_QUICK_CHANNEL / 1e6:g}M at both ends, the band allows a duty cycle "
            f"of {allowed:.0%}."
        )
    return words


def _disturbance(arguments: Namespace, profile: Profile) -> Disturbance | None:
    if arguments.esn0 is None and not arguments.interference and arguments.scenario is None:
        return None
    scenario = load_iq_scenario(arguments.scenario)
    if scenario.code_rate not in (profile.code_rate, Scenario.code_rate):
        profile.at_code_rate(scenario.code_rate)  # It may have no such rate at all.
        raise InputError(
            f"the scenario has the code rate {scenario.code_rate}. Add --code-rate "
            f"{scenario.code_rate}, here and to `tsma rx`."
        )
    if arguments.device is not None:
        _log.warning("emulated noise fills the whole band without a pause: use a cable")
    return Disturbance(
        _CLEAN_ESN0 if arguments.esn0 is None else arguments.esn0,
        [*scenario.classes, *arguments.interference],
        scenario.interferers,
        scenario.impairments(profile),
    )
