"""Give the commands the bad input of bad_commands.txt, under caps on memory and time.

    PYTHONPATH=tests ./run python tests/long/bad_commands.py [WORD ...]

With words, only the cases that hold one of them are tried. Each case runs in a process of its own,
without root's rights, in a new folder of sound and damaged files. Needs Linux.
"""

import codecs
import contextlib
import importlib
import json
import os
import re
import resource
import shlex
import signal
import sys
import tempfile
import traceback
from collections import Counter
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import iq_files
import soapy_driver
from gnuradio.tsma import cli
from gnuradio.tsma.threads import limit_blas_threads

TESTS = Path(__file__).resolve().parent.parent
MAX_MEMORY = 2 << 30  # Bytes of address space.
MAX_CPU_SECONDS, MAX_SECONDS = 10, 30
FULL_DISK_BYTES = 100  # In any one file.
NOBODY = 65534
HARMED = 99
KEY = "a0a1a2a3a4a5a6a7a8a9aaabacadaeaf"
#: Files that are a byte too large, and their limits.
OVERSIZED = {"big.json": 64 << 20, "big.sigmf-meta": 64 << 20, "big.csv": 16 << 20,
             "big.toml": 64 << 10}  # fmt: skip


def sound_files() -> dict[str, bytes]:
    samples = iq_files.scene(100e3, iq_files.TELEGRAMS[:1], seconds=2.5)
    model = json.loads((TESTS / "samples/model-v1.json").read_text())
    results = (TESTS / "simulation/samples/results-v1.json").read_text()
    texts = {
        "model.json": json.dumps(model),
        "newer.json": json.dumps(model | {"version": 2}),
        "states.json": json.dumps(model | {"variances": [1] * 65}),
        "results.json": results,
        "dollars.json": re.sub(r'"(name|scenario|detector)": "', r"\g<0>$\\\\x{$", results),
        "keys.csv": f"eui,short_address,key\n{'01' * 8},0101,{KEY}\n",
        "formula.csv": f'eui,short_address,key\n=HYPERLINK("{KEY}"),0101,{KEY}\n',
        "swapped.csv": f"eui,short_address,key\n{KEY},0101,{'01' * 8}\n",
        "escape.toml": 'name = "\\u001b[2J"\n',
        "classes.toml": "[[class]]\nlength = 6\nload = 0.1\nvariance = 2\n" * 17,
        "empty": "",
    }
    return {name: text.encode() for name, text in texts.items()} | {
        "a_100k.cu8": iq_files.encode(samples, "u1"),
        "\x1b[2J_100k.cu8": bytes(200),
        "zero_0k.cu8": bytes(200),
        "mono.wav": iq_files.wav(samples[:99], channels=1),
        "cut.wav": iq_files.wav(samples[:99])[:-40],
        "binary": bytes(range(256)),
    }


def furnish(files: dict[str, bytes]) -> None:
    """Fill the working folder."""
    for name, content in files.items():
        Path(name).write_bytes(content)
    for name, size in OVERSIZED.items():
        with Path(name).open("wb") as file:
            file.truncate(size + 1)
    iq_files.write_sigmf(Path("rec"), files["a_100k.cu8"], "cu8", 100e3)
    for name, dataset in ("nul", "a\0"), ("piped", "pipe.json"), ("lost", "none"):
        iq_files.write_sigmf(Path(name), b"", dataset=dataset)
    for suffix in (".json", ".png", ".sigmf", ".sigmf-meta"):
        Path(f"folder{suffix}").mkdir()
        Path(f"loop{suffix}").symlink_to(f"loop{suffix}")
        Path(f"dangling{suffix}").symlink_to(f"none/none{suffix}")
        Path(f"locked{suffix}").touch(0)
        os.mkfifo(f"pipe{suffix}")
    Path("closed").mkdir(0)
    Path("read-only").mkdir(0o555)


def contents() -> dict[str, tuple[int, int, int]]:
    """What shows whether a file was replaced or written to."""
    found = ((path.name, path.lstat()) for path in Path().iterdir() if path.name[0] != ".")
    return {name: (each.st_ino, each.st_mode, each.st_size) for name, each in found}


def run_as_user(words: list[str], files: dict[str, bytes], messages: int) -> int:
    """In the child: the command's exit status, or HARMED if it failed and harmed a file."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(os.open("/dev/full", os.O_WRONLY) if ">full" in words else messages, 1)
    os.dup2(messages, 2)
    if not os.getuid():
        os.chown(".", NOBODY, NOBODY)
        os.setgid(NOBODY)
        os.setuid(NOBODY)
    os.environ["HOME"] = str(Path.cwd())
    furnish(files)
    before = contents()
    resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (MAX_CPU_SECONDS, MAX_CPU_SECONDS))
    room = FULL_DISK_BYTES if "@full" in words else 1 << 26
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    signal.alarm(MAX_SECONDS)
    try:
        status = cli.main([word for word in words if word not in (">full", "@full")])
    except SystemExit as stop:
        status = int(stop.code or 0)
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    return HARMED if status and not before.items() <= contents().items() else status


def attempt(expected: int, words: list[str], files: dict[str, bytes]) -> tuple[str, str, float]:
    """The verdict, what was printed, and the seconds of CPU time."""
    reader, writer = os.pipe()
    with tempfile.TemporaryDirectory() as folder:
        if not (child := os.fork()):
            status = 1
            try:
                os.chdir(folder)
                status = run_as_user(words, files, writer)
            except BaseException:
                traceback.print_exc()
            finally:
                os._exit(status)
        os.close(writer)
        with os.fdopen(reader, errors="replace") as pipe:
            text = pipe.read()
        _, wait_status, usage = os.wait4(child, 0)
    status = os.waitstatus_to_exitcode(wait_status)
    verdicts = {
        "hangs": -status in (signal.SIGALRM, signal.SIGKILL, signal.SIGXCPU),
        "tracebacks": "Traceback" in text or status < 0,
        "silent wrong answers": status == HARMED or (expected and not status) or KEY in text,
        "unclear messages": status != expected or re.search(r"\x1b|Warning:|\[Errno", text),
        "sound": True,
    }
    verdict = next(name for name, applies in verdicts.items() if applies)
    return verdict, f"status {status}: {text[-250:]!r}", usage.ru_utime + usage.ru_stime


def cases() -> Iterator[tuple[int, list[str]]]:
    lines = Path(__file__).with_suffix(".txt").read_text().splitlines()
    names = dict(line.split(" = ") for line in lines if re.match(r"\$\w+ = ", line))
    names["$LONG"] = "n" * 300
    for line in filter(lambda line: line[:1].isdigit(), lines):
        while "$" in line:
            line = re.sub(r"\$[A-Z]+", lambda match: names[match[0]], line)
        expected, *words = (codecs.decode(each, "unicode_escape") for each in shlex.split(line))
        for choice in product(*(word.split("|") for word in words)):
            yield int(expected), list(choice)


def main() -> int:
    limit_blas_threads()
    os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(soapy_driver.build())
    for name in cli.COMMANDS:  # Once, and not in each child.
        importlib.import_module(f"{cli.__name__}.commands.{name}")
    files, counts, slowest = sound_files(), Counter[str](), 0.0
    for expected, words in cases():
        line = shlex.join(words)
        if sys.argv[1:] and not any(word in line for word in sys.argv[1:]):
            continue
        verdict, text, seconds = attempt(expected, words, files)
        counts[verdict] += 1
        slowest = max(slowest, seconds if expected == 2 else 0)
        if verdict != "sound":
            print(f"{verdict}: {line!r:.150}\n    {text}", flush=True)
    print(f"{counts.total()} tried: {dict(counts)}. The slowest refusal took {slowest:.1f} s.")
    return int(counts["sound"] < counts.total())


if __name__ == "__main__":
    sys.exit(main())
