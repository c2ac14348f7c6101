"""What `rx --plot` gathers and draws."""

import numpy as np
import pytest
from gnuradio.tsma.cli import main
from gnuradio.tsma.link import ReceiverSettings
from gnuradio.tsma.outputs.diagnosis import Diagnosis
from gnuradio.tsma.outputs.picture import figure, raster
from gnuradio.tsma.outputs.picture.sketch import _MAX_MARKS, Mark, Sketch
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.recordings import open_recording
from gnuradio.tsma.station.reader import Reader
from gnuradio.tsma.station.setup import Setup
from gnuradio.tsma.station.station import Station
from gnuradio.tsma.statistics import EvenSample
from iq_files import CHANNEL, scene, write_sigmf
from matplotlib.colors import to_rgb
from matplotlib.image import imread

RATE = 125e3


@pytest.fixture
def sketch_of(tmp_path):
    stations = []  # An output does not keep its station alive.

    def make(path, code_rate="1/3", **settings):
        setup = Setup(get_profile("paper", code_rate), ReceiverSettings(**settings), "recording")
        stations.append(station := Station(setup))
        station.outputs.append(sketch := Sketch(station, tmp_path / "a.svg", Diagnosis(station)))
        reader, source = Reader(station), open_recording(path, CHANNEL)
        reader.tune(source)
        reader.run(source)
        return sketch

    return make


def levels_at(sketch, mark):
    """In the middle of each burst, in dB above the median."""
    levels = sketch.whole.until(sketch.station.time)
    rows = (mark.frequencies - sketch.low) / (sketch.high - sketch.low) * sketch.rows
    columns = (mark.starts + 0.009) / sketch.whole.step
    return levels[columns.astype(int), rows.astype(int)] - np.median(levels)


@pytest.mark.parametrize("swap_iq", [False, True])
@pytest.mark.slow
def test_marks_lie_on_the_bursts_after_a_gap_and_a_retune(sketch_of, tmp_path, swap_iq):
    parts = [scene(RATE, [(0.1, b"hi")], offset, 30, 1.6) for offset in (3e3, -20e3)]
    captures = [
        {"sample_start": 0, "frequency": CHANNEL},
        {"sample_start": 200_000, "global_index": 300_000, "frequency": CHANNEL + 20e3},
    ]
    samples = 1j * np.concatenate(parts).conj() if swap_iq else np.concatenate(parts)
    path = write_sigmf(tmp_path / "a", samples.tobytes(), rate=RATE, captures=captures)
    sketch = sketch_of(path, swap_iq=swap_iq)
    assert [each.starts[0] for each in sketch.decoded.kept] == pytest.approx([0.1, 2.5], abs=1e-3)
    assert min(levels_at(sketch, each).min() for each in sketch.decoded.kept) > 20
    assert np.isinf(sketch.whole.until(4)[165:235]).all()


def test_a_failed_candidate_is_marked_on_its_bursts(sketch_of, tmp_path):
    samples = scene(RATE, [(0.1, b"hi")], 3e3, 30)
    sketch = sketch_of(write_sigmf(tmp_path / "a", samples.tobytes(), rate=RATE), "1/2")
    assert sketch.decoded.count == 0
    assert max(levels_at(sketch, each).min() for each in sketch.failed.kept) > 20


@pytest.mark.slow
def test_a_long_run_keeps_its_busiest_seconds(sketch_of, tmp_path):
    telegrams = [(1, b"alone"), (17, b"one"), (19, b"two")]
    samples = scene(100e3, telegrams, seconds=35)
    sketch = sketch_of(write_sigmf(tmp_path / "a", samples.tobytes(), rate=100e3))
    assert [each.telegram.payload for each in sketch.detail.marks if each.telegram] == [
        b"one",
        b"two",
    ]
    assert "in which the most happened" in (tmp_path / "a.svg").read_text()


def test_a_year_takes_no_more_room_and_loses_no_peak():
    grid, marks = raster.Raster(4), EvenSample(_MAX_MARKS)
    for day in range(365):
        grid.add(np.array([86400.0 * day]), np.full((1, 4), day, np.float32))
    levels = grid.until(86400 * 365)
    assert len(levels) <= raster.COLUMNS
    assert levels[np.isfinite(levels[:, 0]), 0].tolist() == list(range(365))
    for number in range(10_000):
        marks.add(Mark(np.zeros(1), np.zeros(1), number=number))
    assert [each.number for each in marks.kept] == list(range(0, 10_000, 16))


@pytest.mark.slow
def test_each_telegram_has_a_colour_of_its_own(tmp_path):
    path = write_sigmf(tmp_path / "$a_{$", scene().tobytes())
    assert main(["rx", str(path), "--plot", str(tmp_path / "a.png")]) == 0
    band = imread(tmp_path / "a.png")[:, :1600, :3]
    colours = [to_rgb(figure._colour(Mark([], [], True, number))) for number in range(4)]
    pixels = [np.count_nonzero(np.abs(band - each).max(axis=2) < 0.02) for each in colours]
    assert min(pixels[:3]) > 18 * 20 and pixels[3] == 0


@pytest.mark.parametrize(("name", "magic"), [("a.PDF", b"%PDF"), ("a.svg", b"<?xml")])
@pytest.mark.parametrize("value", [0, np.nan, 1e38])
@pytest.mark.slow
def test_any_samples_can_be_drawn(tmp_path, name, magic, value):
    path = write_sigmf(
        tmp_path / "a", np.full(100 if "svg" in name else 9000, value, "c8").tobytes()
    )
    assert main(["rx", str(path), "--plot", str(tmp_path / name)]) == 0
    assert (tmp_path / name).read_bytes().startswith(magic)
    assert main(["rx", str(path), "--plot", str(tmp_path / name)]) == 2  # Without --overwrite.
