"""`tsma rx` on files as other programs save them. tests/recordings has the readers' own tests."""

import gzip
import itertools
import json
import signal
from pathlib import Path

import numpy as np
import pytest
from iq_files import CHANNEL, TELEGRAMS, encode, scene, wav, write_sigmf

PAYLOADS = [payload for _, payload in TELEGRAMS]
DTYPES = {"cu8": "u1", "cs8": "i1", "cs16": "<i2", "cf32": "<f4"}


@pytest.fixture
def two_rates(tmp_path):
    parts = [scene(rate, [(0.1, name)], seconds=1.5) for rate, name in ((250e3, b"a"), (1e5, b"b"))]
    captures = [{"sample_start": 0}, {"sample_start": 375_000, "sdrangel:sample_rate": 1e5}]
    return write_sigmf(tmp_path / "two", np.concatenate(parts).tobytes(), captures=captures)


def test_a_change_of_rate_is_followed(tsma, two_rates):
    outcome = tsma("rx", two_rates, "--json")
    assert (outcome.status, outcome.payloads) == (0, [b"a", b"b"])
    assert [each["time"] for each in outcome.objects] == pytest.approx([0.1, 1.6], abs=2e-4)
    assert "2.0 s, floor" in tsma("rx", two_rates, "--duration", 2).messages


def test_a_recording_ends_at_a_change_of_rate_and_says_so(tsma, two_rates):
    outcome = tsma("rx", two_rates, "--json", "--record", "copy")
    assert outcome.payloads == [b"a", b"b"]
    assert "copy.sigmf-meta ends where the rate changes to 100 kS/s" in outcome.messages
    assert tsma("rx", "copy", "--json").payloads == [b"a"]


def test_a_rate_that_cannot_hold_the_channel_is_reported(tsma, samples):
    Path("a_8k.cf32").write_bytes(samples[:8000].tobytes())
    Path("b_250k.cf32").write_bytes(samples.tobytes())
    outcome = tsma("rx", "a_8k.cf32", "b_250k.cf32", "--json")
    assert "skipping the capture at 0.000 s: 8 kS/s around" in outcome.messages
    assert outcome.payloads == PAYLOADS
    assert outcome.objects[0]["time"] == pytest.approx(1.2, abs=2e-4)


def test_advice_counts_with_the_rate_of_its_capture(tsma):
    Path("a_1M.cu8").write_bytes(encode(scene(1e6, [], seconds=0.1), "u1"))
    Path("b_250k.cu8").write_bytes(encode(scene(offset=10e3).conj(), "u1"))
    assert "Try again with --swap-iq," in tsma("rx", "a_1M.cu8", "b_250k.cu8").messages


def test_telegrams_cross_the_cut_between_files(tsma, samples):
    data = encode(samples, "<i2")
    for name, piece in ("b", data[:800_001]), ("a", data[800_001:]):
        Path(name).write_bytes(piece)
    outcome = tsma("rx", "b", "a", "--format", "cs16", "--rate", "250k", "--json")
    assert (outcome.status, outcome.payloads) == (0, PAYLOADS)


def test_a_damaged_archive_is_decoded_and_then_fails(tsma, samples):
    Path("a.wav.gz").write_bytes(gzip.compress(wav(samples), 1)[:-500])
    outcome = tsma("rx", "a.wav.gz", "--json")
    assert (outcome.status, outcome.payloads) == (2, PAYLOADS)
    assert "the gzip data of a.wav.gz is cut off" in outcome.messages


@pytest.mark.parametrize(
    ("name", "flag", "words"),
    [
        ("a_250k_1024k.cu8", "--rate=250k", "250 kS/s or 1.024 MS/s. Give --rate"),
        ("a_869_500MHz_250k.cu8", "--freq=869.5M", "500 MHz or 869.5 MHz. Give --freq"),
    ],
)
def test_a_name_with_two_readings_needs_a_flag(tsma, samples, name, flag, words):
    Path(name).write_bytes(encode(samples, "u1"))
    refused = tsma("rx", name)
    assert (refused.status, refused.output) == (2, "")
    assert words in refused.messages
    assert tsma("rx", name, flag, "--json").payloads == PAYLOADS


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("true", "given"), list(itertools.permutations(DTYPES, 2)))
@pytest.mark.slow
def test_a_wrong_format_gets_the_right_advice(tsma, samples, true, given):
    Path("a_250k.iq").write_bytes(encode(samples, DTYPES[true]))
    (advice,) = tsma("rx", "a_250k.iq", "--format", given).messages.split("Likely cause:")[1:]
    assert advice.strip() == f"the bytes look like {true}, not {given}. Try --format {true}."


def test_the_format_is_named_when_nothing_tells_it(tsma, samples):
    Path("a_250k.iq").write_bytes(encode(samples, ">i2"))
    assert "Give --format (its bytes look like cs16_be)" in tsma("rx", "a_250k.iq").messages
    assert tsma("rx", "a_250k.iq", "--format", "cs16_be", "--json").payloads == PAYLOADS


def test_a_copy_keeps_the_time_of_the_first_sample(tsma, samples):
    name = "gqrx_20240501_120000_869500000_250000_fc.raw"
    Path(name).write_bytes(samples.tobytes())
    assert "begun at 2024-05-01T12:00:00Z" in tsma("rx", name, "--record", "copy").messages
    (capture,) = json.loads(Path("copy.sigmf-meta").read_text())["captures"]
    assert capture["core:datetime"] == "2024-05-01T12:00:00.000000Z"


def test_tx_pipes_into_rx(spawn, launcher, tmp_path):
    channel = "--channel", CHANNEL + 20e3
    sender = spawn(launcher, "tx", "--payload", "4869", "--output", "-", "--rate", "1M", *channel)
    samples, listing = sender.communicate(timeout=60)
    assert b"payload 4869" in listing
    output, _ = spawn(launcher, "rx", "-", "--json").communicate(samples, timeout=60)
    heard = json.loads(output)
    assert (heard["payload"], heard["frequency_offset"]) == ("4869", pytest.approx(20e3, abs=30))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("words", ["rx scene --record -", "train scene --output -"])
def test_nothing_else_writes_a_file_named_hyphen(tsma, recording, words):
    outcome = tsma(*words.split())
    assert outcome.status == 2 and "standard output" in outcome.messages
    assert list(Path().glob("-*")) == []


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_pipe_that_stalls_after_a_whole_file_can_be_stopped(spawn, launcher, samples, pack):
    process = spawn(launcher, "rx", "-", "--json")
    process.stdin.write(pack(wav(np.pad(samples, (0, 250_000)))))
    process.stdin.flush()
    for payload in PAYLOADS:
        assert json.loads(process.stdout.readline())["payload"] == payload.hex()
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
