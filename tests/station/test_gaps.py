"""Lost samples, from the backlog that drops them to the telegrams and the recording."""

import json
import time
from datetime import datetime

import numpy as np
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.radios.backlog import Backlog
from gnuradio.tsma.recordings import Chunk, SigmfWriter, open_recording
from iq_files import CHANNEL, scene
from stations import Collector, station_at

RATE = 100_000


def receive(*chunks):
    station = station_at(RATE)
    station.outputs.append(collector := Collector(station))
    for chunk in chunks:
        station.push(chunk)
    station.flush()
    found = collector.telegrams
    assert station.counts.telegrams == len(found)
    return [(round(telegram.time, 3), telegram.payload) for telegram in found]


def test_a_full_backlog_drops_one_long_stretch():
    backlog, chunk = Backlog(capacity=30), Chunk(np.ones(10, np.complex64), CHANNEL)
    for _ in range(5):
        backlog.put(chunk)
    assert backlog.get(0).lost == 0
    backlog.put(Chunk(chunk.samples, CHANNEL, follows_break=True))
    assert [backlog.get(0).lost, backlog.get(0).lost, backlog.get(0)] == [0, 0, None]
    backlog.put(chunk)
    after = backlog.get(0)
    assert (after.lost, after.follows_break, backlog.dropped) == (30, True, 30)


def test_a_backlog_keeps_the_losses_that_a_radio_has_measured():
    backlog, chunk = Backlog(capacity=10), Chunk(np.ones(10, np.complex64), CHANNEL, lost=3)
    backlog.put(chunk)
    backlog.put(chunk)
    assert backlog.get(0).lost == 3
    backlog.put(chunk)
    assert (backlog.get(0).lost, backlog.dropped) == (3 + 10 + 3, 10)


def test_a_telegram_bridges_a_known_gap():
    samples = scene(RATE, [(0.1, b"bridge")])
    before, after = Chunk(samples[:50_000], CHANNEL), Chunk(samples[80_000:], CHANNEL, lost=30_000)
    assert receive(before, after) == [(0.1, b"bridge")]


def test_time_stays_true_over_a_long_gap():
    samples = scene(RATE, [(0.1, b"again")], seconds=1.5)
    found = receive(Chunk(samples, CHANNEL), Chunk(samples, CHANNEL, lost=3600 * RATE))
    assert found == [(0.1, b"again"), (3601.6, b"again")]


def test_telegrams_that_touch_a_break_decode():
    samples = scene(RATE, [(0.1, b"before"), (1.5, b"after")], esn0=6)
    before, after = samples[:144_400], samples[149_800:]
    found = receive(Chunk(before, CHANNEL), Chunk(after, CHANNEL, follows_break=True))
    assert found == [(0.1, b"before"), (1.446, b"after")]


def test_a_recording_keeps_its_gaps(tmp_path):
    writer = SigmfWriter(tmp_path / "a", RATE, "with gaps")
    samples = np.ones(RATE, np.complex64)
    writer.write(Chunk(samples, CHANNEL))
    writer.write(Chunk(samples, CHANNEL, lost=RATE))
    writer.write(Chunk(samples, CHANNEL, follows_break=True))
    paper = get_profile("paper")
    writer.annotate(paper, paper.frame(b""), 1.9, 0.0, "two bursts fall into the gap")
    writer.close()
    recording = open_recording(writer.meta_path, CHANNEL)
    marks = [
        (each.lost, each.follows_break) for each in recording.chunks() if not len(each.samples)
    ]
    recording.close()
    assert marks == [(RATE, False), (0, True)]
    first = json.loads(writer.meta_path.read_text())["annotations"][0]
    assert (first["core:label"], first["core:sample_start"]) == ("burst 3/18", RATE + 1200)


def test_a_live_capture_has_the_time_of_its_first_sample(tmp_path):
    writer = SigmfWriter(tmp_path / "a", 1000, "a minute at once", is_live=True)
    before = time.time()
    writer.write(Chunk(np.ones(60_000, np.complex64), CHANNEL))
    after = time.time()
    writer.write(Chunk(np.ones(10, np.complex64), CHANNEL, lost=5, timestamp=1714564800.5))
    writer.close()
    first, second = (
        x["core:datetime"] for x in json.loads(writer.meta_path.read_text())["captures"]
    )
    assert before - 60.001 < datetime.fromisoformat(first).timestamp() < after - 59.999
    assert second == "2024-05-01T12:00:00.500000Z"
