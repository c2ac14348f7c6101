"""No output can stop the reception, or another output."""

import fcntl
import json
import os
import subprocess
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from iq_files import TELEGRAMS, scene
from sensor_scenes import FLAGS, KEY, RAW, hear, key_file, read_until, sensor_scene

#: The command, with a status line after each chunk: ten seconds pass when the clock is read.
HURRIED = """if True:
    import itertools, sys, time
    time.monotonic = itertools.count(0, 10).__next__
    from gnuradio.tsma.cli import main
    sys.exit(main())
"""
PAYLOADS = [payload.hex() for _, payload in TELEGRAMS]


@pytest.fixture(autouse=True)
def keys(tmp_path):
    (tmp_path / "keys.csv").write_text(key_file(KEY))


@pytest.fixture
def pipe():
    """Both ends of a pipe that is full of blank lines."""
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with suppress(BlockingIOError):
        while True:
            os.write(writing, b"\n" * 4096)
    os.set_blocking(writing, True)
    with os.fdopen(reading, "rb") as reader, os.fdopen(writing, "wb") as writer:
        yield reader, writer


@pytest.fixture(params=["nobody reads", "the reader has gone", "the disk is full"])
def broken(request, pipe):
    """A file that takes nothing."""
    if request.param == "the reader has gone":
        pipe[0].close()
    with Path("/dev/full").open("wb") as full:
        yield full if request.param == "the disk is full" else pipe[1]


def send(process, *counters):
    process.stdin.write(sensor_scene(*counters))
    process.stdin.flush()


def test_mqtt_goes_on_without_standard_output(spawn, launcher, start, broken):
    broker, subscriber = start()
    flags = *RAW, *FLAGS, "--mqtt", broker.url
    process = spawn(launcher, "rx", "-", *flags, streams={"stdout": broken})
    for counter in 1, 2, 3:
        send(process, counter)
        assert subscriber.wait_for("tsma/events", counter)[-1]["counter"] == counter
    process.terminate()
    assert process.wait(30) == (1 if broken.name == "/dev/full" else 0)
    assert b"3 line(s) did not reach standard output" in process.stderr.read()
    subscriber.wait_for_offline()


def test_the_reception_goes_on_without_its_log(spawn, broken):
    process = spawn("-c", HURRIED, "rx", "-", *RAW, *FLAGS, streams={"stderr": broken})
    assert [hear(process, counter)["counter"] for counter in (1, 2, 3)] == [1, 2, 3]
    process.stdin.close()
    assert process.wait(30) == 0


def test_a_driver_that_prints_does_not_wait_for_the_log(
    spawn, launcher, radio, samples, pipe, tmp_path
):
    samples.tofile(tmp_path / "air")
    device = radio(file="air", overflow="0.01:0.001", speed=5)
    flags = "--device", device, "--json", "--duration", 2.1
    process = spawn(launcher, "rx", *flags, streams={"stderr": pipe[1]})
    assert [json.loads(process.stdout.readline())["payload"] for _ in PAYLOADS] == PAYLOADS


def test_a_late_reader_gets_every_line_and_holds_up_no_broker(
    spawn, launcher, start, recording, pipe
):
    broker, subscriber = start()
    process = spawn(
        launcher, "rx", recording, "--json", "--mqtt", broker.url, streams={"stdout": pipe[1]}
    )
    pipe[1].close()
    subscriber.wait_for_offline()
    assert pipe[0].read().decode().strip().splitlines() == subscriber.texts("tsma/events")
    assert (len(subscriber.texts("tsma/events")), process.wait(30)) == (3, 0)


@pytest.mark.parametrize(
    ("flags", "kept", "status"), [((), [1, 2, 3, 4, 5], 0), (("--record", "a"), [1, 4, 5], 1)]
)
def test_lines_fall_out_only_beside_another_destination(spawn, pipe, flags, kept, status):
    script = """if True:
        import os, sys, time
        from gnuradio.tsma.outputs import queued_stream
        sleep = time.sleep
        time.sleep = lambda seconds: (os.write(2, b"waiting\\n"), sleep(seconds))
        queued_stream.MAX_WAITING = 2
        from gnuradio.tsma.cli import main
        sys.exit(main())
    """
    source = spawn("-c", "import sys; sys.stdout.buffer.write(sys.stdin.buffer.read())")
    source.stdin.write(sensor_scene(1, 2, 3, 4, 5))
    source.stdin.close()
    streams = {"stdin": source.stdout, "stdout": pipe[1]}
    process = spawn("-c", script, "rx", "-", *RAW, *FLAGS, *flags, streams=streams)
    pipe[1].close()
    read_until(process, "waiting")  # For room in the queue, or else at the end.
    assert [json.loads(line)["counter"] for line in pipe[0] if line.strip()] == kept
    assert process.wait(30) == status
    assert (b"2 line(s) did not reach" in process.stderr.read()) == bool(status)


def test_one_signal_ends_a_file_whose_lines_nobody_reads(spawn, launcher, recording, pipe):
    process = spawn(launcher, "rx", recording, streams={"stdout": pipe[1]})
    read_until(process, "telegrams 3")
    process.terminate()
    assert process.wait(30) == 0
    assert b"3 line(s) did not reach standard output" in process.stderr.read()


@pytest.mark.parametrize("flags", [(), ("--record", "copy")])
def test_head_ends_a_file_quietly(spawn, launcher, recording, tmp_path, pipe, flags):
    pipe[0].close()
    process = spawn(launcher, "rx", recording, *flags, streams={"stdout": pipe[1]})
    messages = process.communicate(timeout=30)[1]
    assert process.returncode == 0 and b"standard output" not in messages
    assert (b"recorded 2.1 s" in messages) == bool(flags)


def test_a_run_that_head_ends_still_saves_its_state(spawn, launcher, pipe, tmp_path):
    flags = *RAW, "--state", "state.json"
    process = spawn(launcher, "rx", "-", *flags, streams={"stdout": pipe[1]})
    process.stdin.write(scene(100e3, seconds=4).tobytes())  # It returns once nearly all is read.
    pipe[0].close()
    assert process.wait(30) == 0
    assert json.loads((tmp_path / "state.json").read_text())["model"]


def test_a_locked_state_file_costs_no_telegram(spawn, launcher, tmp_path, request):
    request.addfinalizer(partial(os.close, folder := os.open(tmp_path, os.O_RDONLY)))
    fcntl.flock(folder, fcntl.LOCK_EX)
    process = spawn(launcher, "rx", "-", *RAW, *FLAGS, "--state", "state.json")
    assert [hear(process, counter)["counter"] for counter in (1, 2)] == [1, 2]
    read_until(process, "another program locks")


def test_a_full_disk_under_standard_output_alone_is_an_error(spawn, launcher, recording):
    with Path("/dev/full").open("wb") as full:
        process = spawn(launcher, "rx", recording, streams={"stdout": full})
    assert b"No space left on device" in process.communicate(timeout=30)[1].split(b"error:")[1]
    assert process.returncode == 1


def test_lines_and_log_keep_their_order_in_one_pipe(spawn, launcher, recording):
    process = spawn(launcher, "rx", recording, "--quiet", streams={"stderr": subprocess.STDOUT})
    lines = process.communicate(timeout=30)[0].splitlines()
    assert [b"payload" in line for line in lines] == [False, True, True, True, False]


@pytest.mark.parametrize("has_reader", [True, False])
def test_a_recording_that_fills_its_disk_costs_no_telegram(spawn, recording, has_reader):
    script = """if True:
        import resource, sys
        from gnuradio.tsma.cli import main
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_500_000, 2_500_000))
        sys.exit(main())
    """
    process = spawn("-c", script, "rx", recording, "--json", "--record", "copy")
    if has_reader:
        assert [json.loads(line)["payload"] for line in process.stdout] == PAYLOADS
    process.stdout.close()
    assert process.wait(30) == 1
    assert b"error: cannot write copy.sigmf-data" in process.stderr.read()
