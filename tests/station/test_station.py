"""What a station tells its outputs, and what it takes from its setup."""

import gc
import tracemalloc
import weakref

import numpy as np
import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.link import Receiver, ReceiverSettings
from gnuradio.tsma.outputs.diagnosis import Diagnosis
from gnuradio.tsma.profiles import get_profile
from gnuradio.tsma.recordings import Chunk
from gnuradio.tsma.station.output import Output
from gnuradio.tsma.station.setup import check_settings
from iq_files import CHANNEL, TELEGRAMS, scene
from stations import Collector, station_at

RATE = 125e3
PAYLOADS = [payload for _, payload in TELEGRAMS]


def run(station, samples):
    station.outputs.append(collector := Collector(station))
    for piece in np.array_split(samples, 4):
        station.push(Chunk(piece, CHANNEL))
        station.report_status()
    station.flush()
    station.finish()
    station.close()
    return collector


@pytest.mark.parametrize("event", ["on_chunk", "on_telegram", "on_status", "on_end", "close"])
@pytest.mark.parametrize("error", [BrokenPipeError(), InputError("no."), KeyError(1)], ids=repr)
def test_an_output_that_fails_is_dropped_and_the_others_go_on(event, error):
    def fail(*_):
        raise error

    station = station_at(RATE)
    station.outputs.append(type("Faulty", (Output,), {event: fail})(station))
    collector = run(station, scene(RATE))
    assert [each.payload for each in collector.telegrams] == PAYLOADS
    assert (collector.last_status.telegrams, len(station.output_failures)) == (3, 1)
    assert station.outputs == [collector] and station.failure is None


def test_every_output_sees_i_and_q_in_order():
    samples = scene(RATE, offset=9e3)
    collector = run(station_at(RATE, swap_iq=True), samples.conj())
    assert [each.payload for each in collector.telegrams] == PAYLOADS
    assert np.array_equal(np.concatenate([each.samples for each in collector.chunks]), samples)


def test_what_was_learnt_outlasts_the_receiver():
    station = station_at(RATE)
    run(station, scene(RATE, offset=-8695, seconds=3))
    assert station.crystal_ppm == pytest.approx(10, abs=0.1)
    assert station.model.method == "adaptive" and station.counts.telegrams == 3


def test_the_crystal_stays_known_over_a_retune():
    station = station_at(RATE)
    station.push(Chunk(scene(RATE, offset=-8695, seconds=3), CHANNEL))
    station.push(Chunk(scene(RATE, [], seconds=0.1), CHANNEL + 1e3))
    assert station.status.crystal_ppm == pytest.approx(10, abs=0.1)


def test_a_station_and_its_receiver_are_freed_without_the_garbage_collector(request):
    gc.disable()
    request.addfinalizer(gc.enable)
    station = station_at(RATE)
    station.outputs.append(Diagnosis(station))
    station.push(Chunk(scene(RATE), CHANNEL))
    receiver = weakref.ref(station.stage)
    del station
    assert receiver() is None


def test_a_moved_profile_leaves_the_original_alone():
    paper = get_profile()
    assert (paper.moved_to(433e6).centre_frequency, paper.centre_frequency) == (433e6, CHANNEL)


def peak_memory(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_checking_settings_builds_no_band_and_takes_little_memory(monkeypatch):
    profile = get_profile("tsunb-eu1")
    monkeypatch.setattr("gnuradio.tsma._kernels.Band", None)
    assert peak_memory(lambda: check_settings(profile, ReceiverSettings())) < 1.5e6
    with pytest.raises(TypeError):
        Receiver(profile, 2 * profile.bandwidth)


@pytest.mark.parametrize(
    "bad",
    [
        *({"tolerance_ppm": 201}, {"l_add": -1}, {"list_size": 0}, {"partitions": 0}),
        *({"memory": -1}, {"detector": "full"}, {"detector": object()}, {"keys": [1]}),
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_checking_settings_refuses_what_a_receiver_would(bad):
    for check in check_settings, lambda profile, settings: Receiver(profile, RATE, 0, settings):
        with pytest.raises(InputError):
            check(get_profile(), ReceiverSettings(**bad))
