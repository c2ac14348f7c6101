"""One scene gives the same telegrams in every kind of file."""

import json
import tarfile
import zipfile

import numpy as np
import pytest
import sigmf
from iq_files import CHANNEL, TELEGRAMS, auxi, chunk, encode, scene, wav, write_sigmf

DATATYPES = {"ci8": "i1", "cu8": "u1"} | {
    f"c{kind}{bits}_{name}": f"{order}{kind}{bits // 8}"
    for kind, bits in [("f", 32), ("f", 64), ("i", 16), ("i", 32), ("u", 16), ("u", 32)]
    for name, order in [("le", "<"), ("be", ">")]
}
CONSOLE_XML = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="869500000"/>'


def assert_scene(outcome):
    assert outcome.status == 0, outcome.messages
    assert outcome.payloads == [payload for _, payload in TELEGRAMS]
    for found, (time, _) in zip(outcome.objects, TELEGRAMS, strict=True):
        assert found["time"] == pytest.approx(time, abs=2e-4)
        assert found["frequency_offset"] == pytest.approx(0, abs=20)
        assert found["esn0"] == pytest.approx(18, abs=1)


@pytest.mark.parametrize("datatype", DATATYPES)
@pytest.mark.slow
def test_sigmf_data_types(tsma, tmp_path, samples, datatype):
    path = write_sigmf(tmp_path / "scene", encode(samples, DATATYPES[datatype]), datatype)
    assert_scene(tsma("rx", path, "--json"))


@pytest.mark.parametrize("name", ["scene.sigmf-data", "scene"])
def test_any_name_of_a_sigmf_recording(tsma, recording, name):
    assert_scene(tsma("rx", name, "--json"))


def test_metadata_as_people_write_it(tsma, tmp_path, samples):
    captures = [{"sample_start": "0", "frequency": "869.5e6"}]
    path = write_sigmf(tmp_path / "a", samples.tobytes(), "CF32", "250000", captures, version=None)
    path.write_text(path.read_text(), "utf-16")
    assert_scene(tsma("rx", path, "--json"))


def test_archive_of_the_sigmf_library(tsma, recording):
    sigmf.sigmffile.fromfile(str(recording)).archive("packed.sigmf")
    assert_scene(tsma("rx", "packed.sigmf", "--json"))


def test_compressed_archives(tsma, tmp_path, samples):
    write_sigmf(tmp_path / "scene", encode(samples, "u1"), "cu8")
    with tarfile.open("a.sigmf.gz", "w:gz") as tar, zipfile.ZipFile("a.sigmf.zip", "w") as zipped:
        for name in ("scene.sigmf-data", "scene.sigmf-meta"):
            tar.add(name, f"folder/{name}")
            zipped.write(name)
    assert_scene(tsma("rx", "a.sigmf.gz", "--json"))
    assert_scene(tsma("rx", "a.sigmf.zip", "--json"))


@pytest.mark.parametrize(
    ("name", "dtype"),
    [
        ("g001_869.5M_250k.cu8", "u1"),
        ("A_869.5MHZ_250KSPS.CS8", "i1"),
        ("a_869.5M_250k.complex32s", "<i2"),
        ("a_869.5M_250k.cfile", "<f4"),
        ("gqrx_20240501_120000_869500000_250000_fc.raw", "<f4"),
    ],
)
@pytest.mark.slow
def test_raw_files_are_read_by_their_name(tsma, tmp_path, samples, name, dtype):
    (tmp_path / name).write_bytes(encode(samples, dtype))
    outcome = tsma("rx", name, "--json")
    assert_scene(outcome)
    assert (
        "250 kS/s (from the file name), centre 869.5 MHz (from the file name)" in outcome.messages
    )


@pytest.mark.parametrize(
    "layout",
    [
        {"dtype": "u1"},
        {"dtype": "i3"},
        {"dtype": "<f4"},
        {"dtype": "i3", "form": "extensible"},
        {"form": "rf64", "after": chunk(b"LIST", b"odd")},
        {"size": 0},
        {"size": 0xFFFFFFFF},
        {"size": 4000},
    ],
    ids=str,
)
@pytest.mark.slow
def test_wav_files(tsma, tmp_path, samples, layout):
    name = "SDRSharp_20240501_120000Z_869500kHz_IQ.wav"
    (tmp_path / name).write_bytes(wav(samples, **layout))
    assert_scene(tsma("rx", name, "--json"))


@pytest.mark.parametrize(
    "layout",
    [
        {"before": chunk(b"JUNK", b"odd") + auxi(CHANNEL)},
        {"after": auxi(CHANNEL)},
        {"before": chunk(b"auxi", CONSOLE_XML.encode("utf-16-le"))},
    ],
    ids=["before", "after", "xml"],
)
def test_auxi_chunk_wins_over_the_name(tsma, tmp_path, samples, layout):
    (tmp_path / "100MHz.WAV").write_bytes(wav(samples, **layout))
    assert_scene(tsma("rx", "100MHz.WAV", "--json"))


def test_off_centre_with_a_dc_offset(tsma, tmp_path):
    samples = scene(1.024e6, offset=300e3) + (0.2 - 0.1j)
    (tmp_path / "a_869.2M_1024k.cu8").write_bytes(encode(samples, "u1"))
    assert_scene(tsma("rx", "a_869.2M_1024k.cu8", "--json"))


def test_flags_win_over_the_file(tsma, tmp_path, samples):
    wrong = [{"sample_start": 0, "frequency": 100e6}]
    path = write_sigmf(tmp_path / "scene", encode(samples, "<i2"), "cu8", 1e6, wrong)
    flags = ["--format", "cs16", "--rate", "250k", "--freq", "433.92M", "--channel", "433.92e6"]
    assert_scene(tsma("rx", path, "--json", *flags))


def test_unknown_centre_is_taken_to_be_the_channel(tsma, tmp_path, samples):
    (tmp_path / "a.cf32").write_bytes(samples.tobytes())
    outcome = tsma("rx", "a.cf32", "--rate", "250k", "--json")
    assert_scene(outcome)
    assert "taken to be the channel" in outcome.messages


def test_damaged_samples_are_ignored_and_counted(tsma, tmp_path, samples):
    damaged = samples.copy()
    damaged[[100, 60_000, 200_000]] = [np.nan, np.inf, complex(0, -np.inf)]
    outcome = tsma("rx", write_sigmf(tmp_path / "a", damaged.tobytes() + b"abc"), "--json")
    assert_scene(outcome)
    assert "3 samples were NaN or infinite" in outcome.messages
    assert "last 3 byte(s) are ignored" in outcome.messages


@pytest.mark.parametrize("kind", ["raw", "wav"])
def test_standard_input(spawn, launcher, samples, kind):
    data, flags = encode(samples, "u1"), ["--format", "cu8", "--rate", "250k"]
    if kind == "wav":
        data, flags = wav(samples, "i3", size=0x7FFFF000), []
    output, _ = spawn(launcher, "rx", "-", "--json", *flags).communicate(data, timeout=60)
    payloads = [json.loads(line)["payload"] for line in output.splitlines()]
    assert payloads == [payload.hex() for _, payload in TELEGRAMS]


def test_captures_with_different_tunings(tsma, tmp_path):
    parts = [
        scene(telegrams=[(0.1, b"one")], seconds=1.5),
        scene(telegrams=[(0.1, b"elsewhere")], seconds=1.5),
        scene(telegrams=[(0.1, b"two")], seconds=1.5, offset=-40e3),
    ]
    captures = [
        {"sample_start": 375_000 * index, "frequency": frequency, "header_bytes": 6}
        for index, frequency in enumerate([CHANNEL, 868e6, CHANNEL + 40e3])
    ]
    data = b"".join(b"header" + part.tobytes() for part in parts)
    outcome = tsma("rx", write_sigmf(tmp_path / "a", data, captures=captures), "--json")
    assert outcome.payloads == [b"one", b"two"]
    assert [each["time"] for each in outcome.objects] == pytest.approx([0.1, 3.1], abs=2e-4)
    assert "skipping the capture at 1.500 s" in outcome.messages
    assert "telegrams 2" in outcome.messages


def test_captures_with_samples_missing_between_them(tsma, tmp_path, samples):
    kept = np.delete(samples, slice(250_000, 275_000))
    captures = [{"sample_start": 0}, {"sample_start": 250_000, "global_index": 275_000}]
    outcome = tsma("rx", write_sigmf(tmp_path / "a", kept.tobytes(), captures=captures), "--json")
    assert outcome.payloads == [payload for _, payload in TELEGRAMS]
