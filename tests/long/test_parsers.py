"""Feed our parsers mutated input. Anything but a sound result or an InputError is a fault.

A warning, a second of work on one input, and an error that no terminal should print are faults too.
Each kind of fault is shown once, with the shortest input that caused it.
"""

import argparse
import logging
import random
import re
import signal
import time
import traceback
from pathlib import Path

import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.profiles.tsunb.keys import KeyFileError
from long.parsers import PARSERS, Parser

SECONDS = 120  # Of CPU time, for each parser.
HANG_SECONDS = 1.0  # Of CPU time.
MAX_MESSAGE = 1000  # Characters.
MAX_INPUT = 1 << 16  # Bytes.
POOL_SIZE = 200

TOKEN = re.compile(rb'"[^"\n]*"|\[[^][]*\]|\{[^{}]*\}|-?\d[\w.+-]*|\w+')
AWKWARD_TOKENS = (
    *b"0 -1 1 2 0.5 -0.0 1e-320 1e38 1e308 1e999 65536 4294967296 18446744073709551616".split(),
    *b"NaN Infinity -Infinity nan inf true null [] [[]] [1,[2]] [0] {} {a=1} 1979-05-27".split(),
    *rb'"" "1" "nan" "." "/" "a\u0000" "\ud800" "\u001b[2J" =1+1'.split(),
    *(each * 400 for each in (b"9", b"[", "\N{ARABIC-INDIC DIGIT THREE}".encode())),
    b"9" * 5000,
    b"0x" + b"f" * 5000,
    b'"' + b"a" * 5000 + b'"',
    b"[" * 40 + b"1" + b"]" * 40,
)
AWKWARD_BYTES = (
    *(bytes([each]) for each in b"\0\x1b\x7f\x80\xff\r\n\t\"',;:./\\"),
    *(each.to_bytes(4, "little") for each in (0, 1, 2**31 - 1, 2**31, 2**32 - 1)),
    b"\xef\xbb\xbf",
    b"\xff\xfe",
)


class HangError(BaseException):
    """No Exception, so that no parser can catch it."""


def mutate(data: bytes, others: list[bytes], rng: random.Random) -> bytes:
    """One change: to a token, which keeps most text formats readable, or to some bytes."""
    tokens = list(TOKEN.finditer(data))
    if tokens and rng.random() < 0.5:
        start, end = rng.choice(tokens).span()
        new = rng.choice(AWKWARD_TOKENS) if rng.random() < 0.8 else rng.choice(tokens)[0]
        return data[:start] + new + data[end:]
    at, other = rng.randint(0, len(data)), rng.choice(others)
    piece = other[rng.randint(0, len(other)) :][: rng.randint(1, 40)]
    new = rng.choice((rng.randbytes(1), rng.choice(AWKWARD_BYTES), piece, piece * 20, b""))
    removed = rng.choice((0, len(new), len(new), rng.randint(1, 16), len(data)))
    return data[:at] + new + data[at + removed :]


def attempt(parser: Parser, data: bytes, folder: Path) -> str:
    """What became of one input: "read", "refused", or the kind of fault."""
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        parser.parse(data, folder)
    except (InputError, argparse.ArgumentTypeError) as error:
        # A key file's refusal has a line for each error.
        lines = str(error).split("\n") if isinstance(error, KeyFileError) else [str(error)]
        if max(map(len, lines)) > MAX_MESSAGE:
            return "an endless message"
        return "refused" if all(map(str.isprintable, lines)) else "control characters in a message"
    except (Exception, HangError) as error:
        frames = traceback.extract_tb(error.__traceback__)
        place = [each for each in frames if "tsma" in each.filename] or frames
        return f"{type(error).__name__} in {Path(place[-1].filename).name}:{place[-1].lineno}"
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return "read"


@pytest.fixture(autouse=True)
def hangs_raise():
    def hang(_number, _frame):
        raise HangError

    usual = signal.signal(signal.SIGVTALRM, hang)
    logging.disable()
    yield
    logging.disable(logging.NOTSET)
    signal.signal(signal.SIGVTALRM, usual)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PARSERS)
def test_mutated_input_is_read_or_refused(name, length, tmp_path):
    parser, rng = PARSERS[name], random.Random(0)
    seeds = parser.seeds()
    assert {attempt(parser, each, tmp_path) for each in seeds} == {"read"}
    pool = seeds * (POOL_SIZE // len(seeds))
    faults = {}
    end = time.process_time() + length * SECONDS
    while time.process_time() < end:
        data = rng.choice(rng.choice((seeds, pool)))
        for _ in range(rng.choice((1, 1, 2, 4))):
            data = mutate(data, seeds, rng)[:MAX_INPUT]
        outcome = attempt(parser, data, tmp_path)
        if outcome == "read" and len(data) < 4000:  # Changes that are taken add up.
            pool[rng.randrange(len(pool))] = data
        elif outcome not in ("read", "refused"):
            faults[outcome] = min(faults.get(outcome, data), data, key=len)
    assert faults == {}
