"""The `tsma` command: finds the subcommand, and reports what goes wrong."""

import argparse
import contextlib
import importlib
import io
import logging
import os
import re
import shlex
import signal
import sys
import time
from collections.abc import Callable, Sequence

from .. import __version__
from ..errors import InputError, UserError, printable, worded_by
from ..outputs.queued_stream import queued_log
from ..plugins import blamed_on
from ..threads import limit_blas_threads
from .wording import FLAGS

COMMANDS = {
    "rx": "decode telegrams from a recording or a radio",
    "tx": "send telegrams to a recording or a radio",
    "sensors": "list each sensor's status and values, or check a key file",
    "values": "decode a sensor's payload with its blueprint",
    "forget": "let a sensor start its packet counter again",
    "devices": "list the radios that SoapySDR finds",
    "survey": "measure how busy the band is, and how strong a telegram must be",
    "train": "learn an interference model from a recording or a radio",
    "sim": "simulate packet error rates",
    "plot": "draw simulation results, or a model",
    "reproduce": "regenerate the paper's results",
    "doctor": "check the install, and say how to mend each fault",
}
_RECEIVING = ("rx", "train", "survey")  # A stuck or broken standard error must not stop these.


def main(argv: Sequence[str] | None = None, clock: Callable[[], float] = time.monotonic) -> int:
    """Run `tsma`. Returns 0 for success, 2 for bad arguments or input, 1 for a failure.

    A station measures its periods and its timeouts by `clock`, in seconds.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    usual_mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    if words[:1] == ["rx"]:  # SIGHUP must wait until `rx` has loaded, and can take it as a reload.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
    try:
        return _run_command(words, clock)
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual_mask)


def _run_command(words: list[str], clock: Callable[[], float]) -> int:
    limit_blas_threads()
    parser = argparse.ArgumentParser(
        prog="tsma", description="Telegram splitting, with a receiver that learns the interference."
    )
    parser.add_argument("--version", action="version", version=f"gr-tsma {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparsers.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
    # Only the chosen subcommand is imported, so `tsma --help` answers at once.
    if not words or words[0] not in COMMANDS:
        parser.parse_args(words or ["--help"])
        parser.error("the command must come first")
    chosen = words[0]

    def run() -> int | None:
        command = importlib.import_module(f".commands.{chosen}", __name__)
        command.add_arguments(subparsers.choices[chosen])
        arguments = parser.parse_args(_with_negative_values(words))
        arguments.command_line = shlex.join(["tsma", *words])
        arguments.clock = clock
        with worded_by(FLAGS):
            return command.run(arguments)

    with queued_log() if chosen in _RECEIVING else contextlib.nullcontext():
        return report_errors(f"tsma {chosen}", run)


def _with_negative_values(words: list[str]) -> list[str]:
    """Join negative values to their flags, since argparse takes most of them for flags.

    >>> _with_negative_values(["--esn0", "-2:4", "--json", "-"])
    ['--esn0=-2:4', '--json', '-']
    """
    joined = words[:1]
    for word in words[1:]:
        if re.match(r"-\.?\d", word) and re.fullmatch(r"--\w[\w-]*", joined[-1]):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def report_errors(program: str, run: Callable[[], int | None]) -> int:
    """Call `run`, and turn what goes wrong into a message and an exit status."""

    def fail(message: str, status: int = 1) -> int:
        print(f"{program}: error: {message}", file=sys.stderr)
        return status

    logging.basicConfig(format=f"{program}: %(message)s")
    logging.getLogger(__name__.rpartition(".")[0]).setLevel(logging.INFO)
    if sys.stdout is None:
        return fail("standard output is closed. Redirect it.", status=2)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(errors="backslashreplace")  # The locale may have no degree sign.
    try:
        with blamed_on():
            status = run() or 0
        sys.stdout.flush()
    except BrokenPipeError:
        _discard_output()  # The reader has all that it wants.
        return 0
    except OSError as error:
        _discard_output()
        place = printable(str(error.filename or "standard output"))
        reason = error.strerror or error
        return fail(f"{place}: {reason}. Check the path and its disk.")
    except MemoryError:
        return fail("out of memory. Try a lower rate or fewer jobs.")
    except UserError as error:
        return fail(str(error), 2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        print(f"{program}: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        from ..doctor import remedies

        if not remedies.is_from_import(error):
            raise
        cause, remedy = remedies.explain(error)
        return fail(f"{cause}. {remedy}")
    return status


def _discard_output() -> None:
    """If standard output is broken, Python would complain again when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
