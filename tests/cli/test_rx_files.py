"""`tsma rx` on files: its flags, its refusals and its advice."""

import json
import signal

import numpy as np
import pytest
import sigmf
from iq_files import TELEGRAMS, encode, scene, wav, write_sigmf

PAYLOADS = [payload for _, payload in TELEGRAMS]
NOISE = scene(telegrams=[], seconds=0.01)


def test_plain_output_and_summary(tsma, recording):
    outcome = tsma("rx", recording)
    assert outcome.output.splitlines()[0].split()[:4] == ["0.200", "s", "payload", b"first".hex()]
    # Noise of RMS 0.1 at 125 samples a symbol.
    floor = float(outcome.messages.split("floor ")[1].split()[0])
    assert floor == pytest.approx(10 * np.log10(0.01 / 125), abs=0.5)
    assert "clipping 0.0%" in outcome.messages
    assert "telegrams 3, overflows 0" in outcome.messages


def test_duration_counts_the_samples_time(tsma, tmp_path):
    samples = scene(telegrams=[(0.1, b"early"), (1.6, b"late")])
    outcome = tsma(
        "rx", write_sigmf(tmp_path / "a", samples.tobytes()), "--json", "--duration", 1.5
    )
    assert outcome.payloads == [b"early"]
    assert "1.5 s, floor" in outcome.messages


@pytest.mark.parametrize(
    "flags",
    [
        "--detector scalable --partitions 4 --list-size 1 --no-retries --tolerance 5",
        "--detector reduced --interference 6,0.5,2",
    ],
)
def test_receiver_flags(tsma, recording, flags):
    assert tsma("rx", recording, "--json", *flags.split()).payloads == PAYLOADS


@pytest.mark.parametrize(
    ("name", "content", "flags", "words"),
    [
        ("gone.sigmf-meta", None, "", "No such file"),
        ("gone.cu8", None, "--rate 1M", "No such file"),
        ("gone.sigmf", None, "", "No such file"),
        (".", None, "", "Is a directory"),
        ("a.sigmf-meta", b"", "", "is empty"),
        ("a.sigmf-meta", b'{"global": {"core:dat', "", "cut off"),
        ("a.sigmf-meta", b'{"global": []}', "", '"global"'),
        ("a.sigmf-meta", b'{"global": {"core:datatype": "cu8"}}', "", "a.sigmf-data"),
        ("a.sigmf-data", bytes(80), "", "give --format and --rate"),
        ("a.sigmf", b"no archive", "", "damaged or cut off"),
        ("a.sigmf.zip", b"no archive", "", "damaged or cut off"),
        ("a.cu8", b"", "--rate 1M", "is empty"),
        ("a.cf32", b"abc", "--rate 1M", "is empty"),
        ("a.cu8", bytes(80), "", "Give --rate"),
        ("a_250k.iq", bytes(80), "", "Give --format"),
        ("a_868M_250k.cu8", bytes(80), "", "--channel"),
        ("a_8k.cu8", bytes(80), "", "--rate"),
        ("a.wav", wav(NOISE, channels=1), "", "real-valued"),
        ("a.wav", wav(NOISE)[:30], "", "cut off"),
        ("a.wav", bytes(80), "", "no WAV header"),
        ("a_250k.cu8", bytes(80), "--rate 0", "--rate must be"),
        ("a_250k.cu8", bytes(80), "--gain 3", "only with --device"),
        ("a_250k.cu8", bytes(80), "--list-size 0", "list size must be"),
        ("a_250k.cu8", bytes(80), "--duration nan", "--duration must be"),
        ("a_250k.cu8", bytes(80), "--detector full", "--interference"),
        ("a_250k.cu8", bytes(80), "--interference 6,0.5", "LENGTH,LOAD,VARIANCE"),
        ("a_250k.cu8", bytes(80), "--model gone.json", "No such file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_refused(tsma, tmp_path, name, content, flags, words):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    outcome = tsma("rx", name, *flags.split())
    assert (outcome.status, outcome.output) == (2, "")
    assert words in outcome.messages.split("error:")[1]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"datatype": "rf32_le"}, "real-valued"),
        ({"datatype": "complex"}, "unknown core:datatype"),
        ({"rate": None}, "Give --rate"),
        ({"rate": "fast"}, "core:sample_rate must be"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"captures": [{"sample_start": -1}]}, "core:sample_start must be"),
    ],
    ids=str,
)
def test_bad_metadata_is_refused(tsma, tmp_path, fields, words):
    outcome = tsma("rx", write_sigmf(tmp_path / "a", NOISE.tobytes(), **fields))
    assert outcome.status == 2
    assert words in outcome.messages


def test_cut_off_files_give_what_they_hold_and_then_fail(tsma, tmp_path, samples):
    (tmp_path / "a.wav").write_bytes(wav(samples)[:-4000])
    promise = [{"sample_start": len(samples), "sample_count": 1000}]
    for path in ("a.wav", write_sigmf(tmp_path / "a", samples.tobytes(), annotations=promise)):
        outcome = tsma("rx", path, "--json")
        assert (outcome.status, outcome.payloads) == (2, PAYLOADS)
        assert "is cut off" in outcome.messages


@pytest.mark.parametrize(
    ("make", "flags", "words"),
    [
        (lambda: scene(telegrams=[], seconds=1), "", "no signal"),
        (lambda: 30 * scene(telegrams=[], seconds=1), "", "clipping:"),
        (lambda: scene(telegrams=[(2, b"")], seconds=6, offset=40e3), "--ppm 0", "--ppm -46"),
        (scene, "--code-rate 1/2", "failed the CRC"),
    ],
    ids=["noise", "clipping", "carrier", "crc"],
)
@pytest.mark.slow
def test_summary_names_the_likely_cause(tsma, tmp_path, make, flags, words):
    (tmp_path / "a_250k.cu8").write_bytes(encode(make(), "u1"))
    outcome = tsma("rx", "a_250k.cu8", *flags.split())
    assert (outcome.status, outcome.output) == (0, "")
    assert words in outcome.messages.split("Likely cause:")[1]


def test_a_wider_tolerance_finds_a_far_carrier(tsma, tmp_path):
    (tmp_path / "a_250k.cu8").write_bytes(encode(scene(offset=40e3), "u1"))
    assert tsma("rx", "a_250k.cu8", "--json", "--tolerance", 60).payloads == PAYLOADS


@pytest.mark.slow
def test_mirror_is_suggested_and_helps(tsma, tmp_path):
    samples = scene(telegrams=TELEGRAMS[:1], name="tsunb-eu0", deviation=-1)
    (tmp_path / "a_250k.cu8").write_bytes(encode(samples, "u1"))
    flags = ["rx", "a_250k.cu8", "--profile", "tsunb-eu0", "--json"]
    assert "with --mirror" in tsma(*flags).messages
    assert [each["mpdu"] for each in tsma(*flags, "--mirror").objects] == [PAYLOADS[0].hex()]


def test_record_annotates_each_burst(tsma, recording, samples):
    assert tsma("rx", recording, "--record", "copy").status == 0
    copy = sigmf.sigmffile.fromfile("copy.sigmf-meta")
    copy.validate()
    assert np.array_equal(copy.read_samples(), samples)
    assert len(copy.get_annotations()) == 18 * len(TELEGRAMS)
    first = copy.get_annotations()[0]
    assert first["core:sample_start"] == pytest.approx(0.2 * 250e3, abs=30)
    assert first["core:sample_count"] == 36 * 125
    assert first["core:freq_lower_edge"] < 869.5e6 - 34e3 < first["core:freq_upper_edge"]


def test_record_destroys_nothing(tsma, recording):
    before = recording.with_suffix(".sigmf-data").read_bytes()
    assert "--overwrite" in tsma("rx", recording, "--record", "scene").messages
    assert "being read" in tsma("rx", recording, "--record", "scene", "--overwrite").messages
    assert recording.with_suffix(".sigmf-data").read_bytes() == before


def test_a_stalled_pipe_still_prints_and_stops(spawn, launcher, samples):
    process = spawn(launcher, "rx", "-", "--format", "cf32", "--rate", "250k", "--json")
    process.stdin.write(samples.tobytes())
    process.stdin.flush()
    assert json.loads(process.stdout.readline())["payload"] == PAYLOADS[0].hex()
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    assert b"telegrams 3" in process.stderr.read()


def test_reading_a_file_needs_no_gnu_radio(spawn, recording):
    script = (
        "import sys; from gnuradio.tsma.cli import main; main(['rx', sys.argv[1]]);"
        "sys.exit('gnuradio.gr' in sys.modules)"
    )
    assert spawn("-c", script, recording).wait(60) == 0


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("rtlsdr_868.950M_1M6_samples2.cu8", "--channel 868.95M"),
        ("rtlsdr_868.625M_2M4_issue48.cu8", "--channel 868.625M"),
        ("g001_868.3M_250k.cu8", "--channel 868.3M"),
        ("zwave_on_916_1MSps.iq", "--format cf32"),
        ("ClapperPlus_434_1MSPs.iq", "--format cf32"),
        ("homematic.complex32s", "--rate 1M"),
        ("dmr_call_48k.sigmf-meta", "--channel 446.00625M"),
    ],
)
@pytest.mark.slow
def test_real_signals_give_no_telegram(tsma, shared, name, flags):
    outcome = tsma("rx", shared / "recordings" / "offair" / name, *flags.split())
    assert (outcome.status, outcome.output) == (0, ""), outcome.messages
