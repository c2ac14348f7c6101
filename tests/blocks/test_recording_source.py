"""TS Recording Source."""

import gzip

import iq_files
import numpy as np
import pmt
import pytest
from blocks import rig
from gnuradio import blocks, gr, tsma
from gnuradio.tsma import pdus
from gnuradio.tsma.errors import InputError, RunError
from gnuradio.tsma.recordings import Chunk, SigmfWriter, open_recording

RATE, CHANNEL = 160e3, 869.5e6


@pytest.fixture(scope="module")
def telegram():
    return rig.scene([b"hi"], esn0=10, classes=[], rate=RATE) / 32


def played(source, count=10**9):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(source, blocks.head(8, count), sink)
    rig.run(flowgraph)
    tags = {(tag.offset, str(tag.key)): pmt.to_python(tag.value) for tag in sink.tags()}
    return np.array(sink.data(), np.complex64), tags


@pytest.mark.parametrize("name", ["a_869.4M_160k.cu8", "a_869.4M.wav"])
def test_it_plays_what_rx_reads(tmp_path, telegram, name):
    path, is_raw = tmp_path / name, name.endswith("cu8")
    path.write_bytes(iq_files.encode(telegram, "u1") if is_raw else iq_files.wav(telegram))
    recording, source = open_recording(path, CHANNEL), tsma.RecordingSource(path=path)
    samples, tags = played(source)
    np.testing.assert_array_equal(samples, np.concatenate([x.samples for x in recording.chunks()]))
    recording.close()
    assert (source.sample_rate, source.frequency) == (recording.sample_rate, 869.4e6)
    assert tags == {
        (0, "rx_rate"): source.sample_rate,
        (0, "rx_freq"): 869.4e6,
        (0, "rx_time"): (0, 0),
    }


@pytest.mark.slow
def test_a_receiver_follows_the_captures(tmp_path, telegram):
    writer, seconds = SigmfWriter(tmp_path / "a", RATE, "three captures"), len(telegram) / RATE
    writer.write(Chunk(rig.shifted(telegram, 40e3, RATE), CHANNEL - 40e3))
    writer.write(Chunk(rig.shifted(telegram, 40e3, RATE), CHANNEL - 40e3, lost=len(telegram)))
    writer.write(Chunk(telegram, CHANNEL, follows_break=True))
    writer.close()
    graph = rig.OneBlock(tsma.RecordingSource(path=writer.meta_path), RATE)
    status = rig.collect(graph, graph.receiver, "status")
    for _ in range(2):
        rig.run(graph)
    times = [0.05, 2 * seconds + 0.05, 3 * seconds + 0.05]
    assert rig.times(graph.store) == pytest.approx(2 * times, abs=1e-3)
    assert pdus.read_status(rig.stored(status)[-1]).overflows == 0


@pytest.mark.slow
def test_a_receiver_that_is_connected_late_gets_the_tags(tmp_path, telegram):
    path, flowgraph = tmp_path / "a_869.46M_160k.cf32", gr.top_block()
    rig.shifted(np.tile(telegram, 8), 40e3, RATE).tofile(path)
    source, first = tsma.RecordingSource(path=path), blocks.throttle(8, RATE)
    flowgraph.connect(source, first, sink := blocks.null_sink(8))
    with rig.running(flowgraph):
        rig.wait_until(lambda: source.counts["samples"])
        flowgraph.lock()
        flowgraph.disconnect(source, first, sink)
        flowgraph.connect(source, receiver := tsma.Receiver(sample_rate=1e6, from_tags=True))
        flowgraph.unlock()
        rig.wait(flowgraph)
    assert receiver.counts["telegrams"] > 0


@pytest.mark.slow
def test_what_is_given_wins_and_a_repeat_is_seamless(tmp_path):
    (tmp_path / "a_1M.cu8").write_bytes(np.arange(5, dtype=np.complex64).tobytes())
    given = {"sample_format": "cf32", "sample_rate": 10, "repeat": True}
    samples, tags = played(tsma.RecordingSource(path=tmp_path / "a_1M.cu8", **given), 12)
    assert samples.tolist() == [0, 1, 2, 3, 4, 0, 1, 2, 3, 4, 0, 1]
    assert (tags[10, "rx_rate"], tags[10, "rx_time"]) == (10, (1, 0))
    assert (0, "rx_freq") not in tags


def test_a_cut_file_is_decoded_and_then_fails_the_run(tmp_path, telegram):
    whole = iq_files.wav(np.concatenate([telegram, telegram]))
    (tmp_path / "a.wav").write_bytes(whole[: len(whole) // 2 + 100])
    source = tsma.RecordingSource(path=tmp_path / "a.wav", sample_rate=RATE)
    graph = rig.OneBlock(source, RATE)
    with pytest.raises(RunError, match="is cut off"):
        rig.run(graph)
    assert rig.payloads(graph.store) == [b"hi"]


def test_a_refusal_names_the_parameters(tmp_path):
    (tmp_path / "a.bin").write_bytes(bytes(8))
    with pytest.raises(InputError, match=r"Give Format \(.*\) and Sample Rate"):
        tsma.RecordingSource(path=tmp_path / "a.bin")


@pytest.mark.process
def test_sigmf_opens_without_the_library(tmp_path):
    iq_files.write_sigmf(tmp_path / "a", bytes(8), "cu8", RATE)
    result = rig.python(
        "import sys; sys.modules['sigmf'] = None; from gnuradio import tsma\n"
        "print(tsma.RecordingSource(path=sys.argv[1]).sample_rate)",
        tmp_path / "a.sigmf-meta",
    )
    assert result.stdout == f"{RATE}\n", result.stderr


def test_a_receiver_follows_files_of_different_rates(tmp_path, telegram):
    paths = [tmp_path / "a_869.5M_160k.cf32", tmp_path / "b_869.5M_250k.cf32.gz"]
    paths[0].write_bytes(telegram.tobytes())
    paths[1].write_bytes(gzip.compress(iq_files.scene(telegrams=[(0.1, b"ho")]).tobytes(), 1))
    graph = rig.OneBlock(tsma.RecordingSource(path=paths), RATE)
    rig.run(graph)
    assert rig.times(graph.store) == pytest.approx([0.05, len(telegram) / RATE + 0.1], abs=1e-3)
