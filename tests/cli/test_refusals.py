"""Paths and values that once gave a traceback, a hang or a loss."""

import argparse
import os
import shutil
import struct
import zipfile

import iq_files
import pytest
from gnuradio.tsma.cli.commands.sim import count, esn0_values
from gnuradio.tsma.cli.values import interference_class, quantity
from gnuradio.tsma.errors import InputError, check_range
from gnuradio.tsma.simulation import load_scenario


@pytest.mark.parametrize("flags", [["train", "--output"], ["rx", "--record"]])
@pytest.mark.parametrize(
    ("make", "words"),
    [
        (os.mkfifo, "is a pipe or a device"),
        (lambda path: path.symlink_to(path), "Check the path"),
        (lambda path: path.symlink_to("none/none"), "its folder does not exist"),
    ],
)
def test_only_plain_files_are_written(tsma, recording, tmp_path, flags, make, words):
    path = tmp_path / "out.sigmf-meta"
    make(path)
    before = path.lstat().st_ino
    outcome = tsma(flags[0], recording, "--overwrite", flags[1], path)
    assert (outcome.status, path.lstat().st_ino) == (2, before)
    assert words in outcome.messages


@pytest.mark.parametrize("output", ["scene.sigmf-meta", "scene.sigmf-data", "link"])
def test_train_keeps_the_recording_that_it_reads(tsma, recording, tmp_path, output):
    (tmp_path / "link").symlink_to("scene.sigmf-data")
    outcome = tsma("train", "scene", "--overwrite", "--output", output)
    assert outcome.status == 2
    assert "is the recording that is being read" in outcome.messages


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("train scene --plot a.txt", "cannot draw to a.txt"),
        ("train scene --plot a.png --output a.png", "name the same file"),
        ("rx scene --interference 6,0.5,2", "only with --detector full or reduced"),
        ("rx scene --channel 100G", "--tolerance must be a number from 0 to 2 ppm"),
        (f"rx scene --record {'n' * 300}", "File name too long"),
        ("rx scene --model pipe.sigmf", "is empty"),
        ("rx pipe.sigmf", "is a pipe"),
    ],
)
@pytest.mark.slow
def test_refused_before_any_work(tsma, recording, tmp_path, command, words):
    os.mkfifo(tmp_path / "pipe.sigmf")
    outcome = tsma(*command.split())
    assert outcome.status == 2
    assert words in outcome.messages
    assert "candidates" not in outcome.messages


@pytest.mark.parametrize("dataset", ["a\0", "\ud800", "pipe", ["a"]])
def test_a_dataset_must_be_a_plain_file(tsma, tmp_path, dataset):
    os.mkfifo(tmp_path / "pipe")
    outcome = tsma("rx", iq_files.write_sigmf(tmp_path / "a", b"", dataset=dataset))
    assert outcome.status == 2
    assert "core:dataset" in outcome.messages


def test_an_archive_with_less_than_its_index_says_is_cut_off(tsma, recording, tmp_path):
    path = tmp_path / "a.sigmf.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.write(recording, "a.sigmf-meta")
        archive.writestr("a.sigmf-data", bytes(80))
    path.write_bytes(path.read_bytes().replace(*(struct.pack("<II", 80, n) for n in (80, 800))))
    outcome = tsma("rx", path)
    assert outcome.status == 2
    assert "is cut off" in outcome.messages


def test_a_series_that_the_disk_cannot_hold_is_not_begun(tsma, tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)._replace(free=50_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: usage)
    outcome = tsma("tx", "--series", 100, "--output", "out")
    assert (outcome.status, list(tmp_path.iterdir())) == (1, [])
    assert "50 MB are free" in outcome.messages


@pytest.mark.parametrize("exists", [True, False])
def test_a_name_cannot_control_the_terminal(tsma, tmp_path, exists):
    path = tmp_path / "\x1b[2J_100k.cu8"
    if exists:
        path.write_bytes(bytes(200))
    messages = tsma("rx", path).messages
    assert r"\x1b[2J" in messages
    assert "\x1b" not in messages


def test_a_title_that_is_no_text_is_drawn(tsma, root, tmp_path):
    results = root / "tests/simulation/samples/results-v1.json"
    assert tsma("plot", results, "--title", "\udcff", "--output", "a.svg").status == 0
    assert (tmp_path / "a.svg").stat().st_size


def test_a_long_message_keeps_its_cause_and_its_remedy():
    message = str(InputError(f"cannot read {'a' * 5000}. Check the path."))
    assert len(message) < 1000
    assert message.startswith("cannot read") and message.endswith("Check the path.")


def test_an_infinite_step_is_refused():
    with pytest.raises(argparse.ArgumentTypeError, match="finite steps"):
        esn0_values("-1:4:1e999")


def test_a_number_too_long_to_print_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text(f"l_add = 0x{'f' * 5000}")
    with pytest.raises(InputError, match="not valid TOML"):
        load_scenario(tmp_path / "a.toml")
    with pytest.raises(InputError, match="from 0 to 20"):
        check_range("load", 16**5000, 0, 20)


@pytest.mark.parametrize("parse", [quantity, interference_class, count, esn0_values])
def test_an_endless_value_is_refused_briefly(parse):
    with pytest.raises(argparse.ArgumentTypeError, match=r"^.{20,200}$"):
        parse("9" * 100_000 + "x")
