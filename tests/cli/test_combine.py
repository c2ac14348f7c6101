"""`rx --combine`, on recordings, pipes and radios."""

import gzip
import json
import os
from contextlib import ExitStack, closing
from datetime import datetime
from threading import Event

import numpy as np
import pytest
from gnuradio.tsma.outputs import diagnosis
from gnuradio.tsma.profiles.tsunb import Sensor
from iq_files import encode, write_sigmf
from mosquitto import HOST, PATIENCE, free_port
from rtl_tcp import ByteServer
from sensor_scenes import EUI, KEY, key_file, read_until
from several_radios import PAPER, TSUNB, Air, series

FLAGS = "--tolerance", 10, "--json"
RAW = "--format", "cf32", "--rate", "100k"
AS_SERVED = "--rate", "250k", "--freq", "869.5M", *FLAGS
SENT, TELEGRAMS = series(4, spacing=0.4)


def record(name, air, telegrams=TELEGRAMS, profile=PAPER, **capture):
    captures = [{"sample_start": 0, "frequency": profile.centre_frequency, **capture}]
    data = air.samples(profile, telegrams).tobytes()
    return write_sigmf(name, data, rate=air.rate, captures=captures).name


def radios(outcome):
    return [[radio["name"] for radio in each["radios"]] for each in outcome.objects]


@pytest.fixture
def pair(tmp_path):
    """The second radio misses the second telegram, and the first one the third."""
    first = record(tmp_path / "a", Air([10, 10, -99, 10]))
    return first, record(tmp_path / "b", Air([4, -99, 4, 4], 5, 0.2, rate=125e3))


def test_each_telegram_comes_once_with_its_radios(tsma, pair):
    a, b = pair
    outcome = tsma("rx", a, "--combine", b, *FLAGS)
    assert (outcome.status, outcome.payloads) == (0, SENT)
    assert radios(outcome) == [[a, b], [a], [b], [a, b]]
    assert [x["esn0"] for x in outcome.objects[0]["radios"]] == pytest.approx([10, 4], abs=1.5)
    times = [time for time, _ in TELEGRAMS]
    assert [each["time"] for each in outcome.objects] == pytest.approx(times, abs=1e-3)
    lines = outcome.messages.splitlines()
    for name in pair:
        assert any(x.startswith(f"{name}: ") and x.endswith("overflows 0, heard 3") for x in lines)
    assert "telegrams 4, summed 0" in outcome.messages
    assert f"radios {a} " in tsma("rx", a, "--combine", b).output
    assert "radios" not in tsma("rx", a, *FLAGS).output


def test_the_channels_of_a_recording_are_radios(tsma, tmp_path):
    sent, telegrams = series(8, profile=TSUNB)
    channels = [Air(-4.2, seed=n).samples(TSUNB, telegrams) for n in range(3)]
    captures = [{"sample_start": 0, "frequency": TSUNB.centre_frequency}]
    data = np.column_stack(channels).tobytes()
    path = write_sigmf(tmp_path / "all", data, rate=100e3, captures=captures, num_channels=3)
    outcome = tsma("rx", path.name, "--profile", "tsunb-eu0", *FLAGS)
    assert [bytes.fromhex(each["mpdu"]) for each in outcome.objects] == sent
    assert radios(outcome)[-1] == [f"{path.name} channel {n}" for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("second_date", "is_misdated"),
    [("2026-03-01T12:00:21Z", False), ("2026-03-01T13:00:00Z", True)],
)
def test_recordings_are_placed_by_their_dates_unless_those_cannot_be(
    tsma, tmp_path, second_date, is_misdated
):
    start = 0.2 if is_misdated else 20.0  # The first date is also wrong by a second.
    telegrams = [(time + round(start), bursts) for time, bursts in TELEGRAMS]
    a = record(tmp_path / "a", Air([10, 10, -99, 10]), telegrams, datetime="2026-03-01T12:00:00Z")
    b = record(tmp_path / "b", Air(10, 5, start), telegrams, datetime=second_date)
    outcome = tsma("rx", a, "--combine", b, *FLAGS)
    assert radios(outcome) == [[a, b], [a, b], [b], [a, b]]
    assert ("overlaps no other recording" in outcome.messages) == is_misdated
    noon = datetime.fromisoformat("2026-03-01T12:00:00Z")
    first = datetime.fromisoformat(outcome.objects[0]["datetime"])
    assert (first - noon).total_seconds() == pytest.approx(telegrams[0][0], abs=2e-3)


def test_a_counter_shows_the_same_telegram_whatever_the_dates_say(tsma, tmp_path):
    _, telegrams = series(3, spacing=5, profile=TSUNB)
    a = record(tmp_path / "a", Air(10), telegrams, TSUNB, datetime="2026-03-01T12:00:00Z")
    b = record(tmp_path / "b", Air(10, 5), telegrams, TSUNB, datetime="2026-03-01T12:00:12Z")
    outcome = tsma("rx", a, "--combine", b, "--profile", "tsunb-eu0", *FLAGS)
    assert len(outcome.objects) == 3 and radios(outcome)[-1] == [a, b]


@pytest.mark.parametrize("fault", ["gap", "break", "retune"])
def test_times_and_dates_hold_across_what_one_recording_misses(tsma, tmp_path, fault):
    """The payloads are much alike, so the telegram that is cut resembles every other."""
    telegrams = [(0.5 + n, PAPER.frame(bytes([n]))) for n in range(8)]
    samples, noon = Air(10).samples(PAPER, telegrams, 9), "2026-03-01T12:00:00Z"
    captures = [{"sample_start": 0, "frequency": 869.5e6, "datetime": noon}]
    if fault != "retune":
        samples = np.delete(samples, slice(285_000, 520_000))
        rest = (
            {"global_index": 520_000} if fault == "gap" else {"datetime": "2026-03-01T12:00:05.2Z"}
        )
        captures += [{"sample_start": 285_000, "frequency": 869.5e6, **rest}]
    else:
        captures += [
            {"sample_start": n, "frequency": x} for n, x in ((285_000, 433e6), (520_000, 869.5e6))
        ]
    a = write_sigmf(tmp_path / "a", samples.tobytes(), rate=100e3, captures=captures).name
    outcome = tsma("rx", a, "--combine", record(tmp_path / "b", Air(10, 5), telegrams), *FLAGS)
    heard = sorted(outcome.objects, key=lambda each: each["payload"])
    dates = [datetime.fromisoformat(x["datetime"]) - datetime.fromisoformat(noon) for x in heard]
    for times in [each["time"] for each in heard], [each.total_seconds() for each in dates]:
        assert times == pytest.approx([time for time, _ in telegrams], abs=0.01)


def test_a_damaged_recording_costs_only_its_own_telegrams(tsma, pair, tmp_path):
    (tmp_path / "c.cf32.gz").write_bytes(gzip.compress(bytes(80_000))[:-20])
    outcome = tsma("rx", pair[0], "--combine", "c.cf32.gz", "--rate", "100k", *FLAGS)
    assert outcome.payloads == [SENT[0], SENT[1], SENT[3]]
    assert outcome.status == 2 and "goes on without c.cf32.gz" in outcome.messages


def test_the_diagnosis_names_its_radio(tsma, pair, tmp_path):
    deaf = record(tmp_path / "deaf", Air(-99))
    outcome = tsma("rx", pair[0], "--combine", deaf, *FLAGS)
    advice = [line for line in outcome.messages.splitlines() if "Likely cause" in line]
    assert outcome.status == 0 and len(advice) == 1
    assert advice[0].startswith(f"{deaf} alone: nothing decoded. Likely cause: no signal")


def test_a_radio_that_helps_is_spared_the_trials(tsma, tmp_path, monkeypatch):
    tried = []
    monkeypatch.setattr(diagnosis, "advise", lambda *given: tried.append(given))
    _, telegrams = series(12, profile=TSUNB)
    a, b = (
        record(tmp_path / x, Air(-4.9, ppm), telegrams, TSUNB) for x, ppm in (("a", 5), ("b", 0))
    )
    tsma("rx", a, "--combine", b, "--profile", "tsunb-eu0", "--list-size", 1, *FLAGS)
    assert not tried
    tsma("rx", a, "--profile", "tsunb-eu0", "--list-size", 1, *FLAGS)
    assert tried


def test_the_table_of_sensors_tells_the_radios_apart(tsma, tmp_path):
    (tmp_path / "keys.csv").write_text(key_file(KEY))
    telegrams = [(0.5 + n, TSUNB.frame(Sensor(KEY, n + 1).mpdu(b"x"))) for n in range(3)]
    a = record(tmp_path / "a", Air(10), telegrams, TSUNB)
    b = record(tmp_path / "b", Air([3, -99, 3], 5), telegrams, TSUNB)
    flags = "--profile", "tsunb-eu0", "--keys", "keys.csv", "--state", "state.json", *FLAGS
    outcome = tsma("rx", a, "--combine", b, *flags)
    assert [(x["eui"], x["counter"]) for x in outcome.objects] == [(EUI, n) for n in (1, 2, 3)]
    (row,) = tsma("sensors", "--state", "state.json", "--json").objects
    assert [(x["name"], x["received"]) for x in row["radios"]] == [(a, 3), (b, 2)]
    assert [x["esn0"] for x in row["radios"]] == pytest.approx([10, 3], abs=1)
    titles, cells = tsma("sensors", "--state", "state.json").output.splitlines()
    assert cells[titles.index(b) :].startswith("2 at ")
    listened = json.loads((tmp_path / "state.json").read_text())["sensors"]["time"]
    assert listened == pytest.approx(2.5 + TSUNB.duration, abs=0.4)
    assert all("counter_warning" in x for x in tsma("rx", a, "--combine", b, *flags).objects)


def test_each_radio_is_recorded_and_the_recordings_combine_again(tsma, pair):
    first = tsma("rx", pair[0], "--combine", pair[1], "--record", "site", *FLAGS)
    again = tsma("rx", "site", "--combine", "site-2", *FLAGS)
    assert first.payloads == again.payloads == SENT
    refused = tsma("rx", pair[0], "--combine", "site-2", "--record", "site", "--overwrite")
    assert refused.status == 2 and "is the recording that is being read" in refused.messages


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("a --combine rtl_tcp://127.0.0.1:1", "Name the first radio with --device"),
        ("--device driver=tsma_none --combine b", "takes another radio"),
        ("a --combine absent", "absent"),
        ("- --combine -", "only once"),
        ("a" + " --combine b" * 8, "9 radios are too many"),
        ("a --combine b --profile tsunb-eu1", "a.sigmf-meta: 100 kS/s around 869.5 MHz do not"),
    ],
)
def test_what_cannot_be_combined_is_refused(tsma, pair, words, cause):
    outcome = tsma("rx", *words.split())
    assert (outcome.status, outcome.output) == (2, "") and cause in outcome.messages


@pytest.mark.process
def test_a_pipe_that_never_begins_or_stalls_holds_up_nothing(spawn, launcher, tmp_path):
    for name in "stalls", "absent":
        os.mkfifo(tmp_path / name)
    more = "--combine", "stalls", "--combine", "absent"
    process = spawn(launcher, "rx", "-", *more, *RAW, *FLAGS, "--duration", 4)
    with (tmp_path / "stalls").open("r+b", buffering=0) as pipe:
        pipe.write(Air(10, 5).samples(PAPER, TELEGRAMS, 0.05).tobytes())
        process.stdin.write(Air(10).samples(PAPER, TELEGRAMS, 4).tobytes())
        process.stdin.flush()
        lines = process.stdout.readlines()
    assert [bytes.fromhex(json.loads(line)["payload"]) for line in lines] == SENT
    assert process.wait(PATIENCE) == 0


@pytest.fixture
def serve():
    with ExitStack() as servers:
        yield lambda *streams: servers.enter_context(closing(ByteServer(streams)))


def served(air, seconds):
    return encode(air._replace(rate=250e3).samples(PAPER, TELEGRAMS, seconds), "u1")


@pytest.mark.process
def test_a_radio_that_dies_or_is_absent_leaves_the_others_running(spawn, launcher, serve):
    has_died = Event()

    def survivor():
        yield (samples := served(Air(10), 4))[:500_000]
        has_died.wait(PATIENCE)
        yield samples[500_000:]
        has_died.clear()
        has_died.wait(PATIENCE)

    first, second = serve(served(Air(10, 5), 1.6)), serve(survivor())
    absent = f"rtl_tcp://{HOST}:{free_port()}"
    more = "--combine", second.device, "--combine", absent
    process = spawn(launcher, "rx", "--device", first.device, *more, *AS_SERVED, "--duration", 3.5)
    messages = read_until(process, f"goes on without {first.device}")
    has_died.set()
    output, rest = process.communicate(timeout=PATIENCE)
    has_died.set()
    heard = [json.loads(line) for line in output.splitlines()]
    assert [bytes.fromhex(each["payload"]) for each in heard] == SENT
    assert all("datetime" in each for each in heard)
    assert [radio["name"] for radio in heard[-1]["radios"]] == [second.device]
    assert f"goes on without {absent}" in messages + rest.decode() and process.returncode == 1


def test_the_status_over_mqtt_has_each_radio(tsma, pair, start):
    broker, subscriber = start()
    assert tsma("rx", pair[0], "--combine", pair[1], "--mqtt", broker.url, *FLAGS).status == 0
    subscriber.wait_for_offline()
    status = subscriber.objects("tsma/status")[-1]
    assert (status["telegrams"], status["summed"]) == (4, 0)
    assert [(x["name"], x["heard"]) for x in status["radios"]] == [(x, 3) for x in pair]
    assert len(subscriber.objects("tsma/events")) == 4
