"""The commands on a stick behind rtl_tcp."""

import json
import socket
import struct
import time
from contextlib import ExitStack, closing
from datetime import datetime

import pytest
from gnuradio.tsma.errors import InputError
from gnuradio.tsma.radios import feed, pace
from gnuradio.tsma.radios.rtl_tcp import client
from gnuradio.tsma.radios.rtl_tcp.address import server_address
from iq_files import CHANNEL, TELEGRAMS, encode, scene
from mosquitto import HOST
from rtl_tcp import R820T, UNTUNED, ByteServer, DebianServer, needs_debians
from sensor_scenes import read_until
from vendor_libraries import Run

PAYLOADS = [payload for _, payload in TELEGRAMS]
AS_MADE = "--rate", "250k", "--freq", "869.5M", "--tolerance", 2, "--json"
RELAY = b"RTL0" + bytes(8)


@pytest.fixture
def serve():
    """Takes a server, and closes it with the test."""
    with ExitStack() as servers:
        yield lambda server: servers.enter_context(closing(server))


@pytest.fixture(scope="module")
def air(samples):
    return encode(samples, "u1")


def write_air(folder, *times):
    """Telegrams for the stand-in, which begins anew for each client. Returns its settings."""
    samples = scene(1e6, [(each, b"heard") for each in times], esn0=40)
    (folder / "air.cs8").write_bytes(encode(0.8 * samples / abs(samples).max(), "i1"))
    return {"rate": 1e6}


@needs_debians("rtl_tcp")
@pytest.mark.process
def test_debians_server_is_tuned_as_a_stick_nearby_whatever_was_left_set(tsma, serve, tmp_path):
    pytest.importorskip("gnuradio.soapy")
    nearby = Run(tmp_path, "rx --device driver=rtlsdr --duration 0.1 --ppm 55 --tolerance 60")
    server = serve(DebianServer(tmp_path, "-P", 20, ppm=55, **write_air(tmp_path, 0.7)))
    assert server.settings.items() >= {"correction": 20, "tuner_gain_mode": 0}.items()
    began = time.time()
    flags = "--ppm", 55, "--tolerance", 60, "--duration", 1.9, "--json"
    heard = tsma("rx", "--device", server.device, *flags)
    assert (heard.status, heard.payloads) == (0, [b"heard"])
    assert abs(heard.objects[0]["frequency_offset"]) < 30
    assert began < datetime.fromisoformat(heard.objects[0]["datetime"]).timestamp() < time.time()
    for name in "correction", "testmode", "agc_mode", "direct_sampling":
        assert server.settings[name] == 0
    nearby.wait()
    for name in "rate", "frequency", "gain", "tuner_gain_mode":
        assert server.settings[name] == nearby.settings[name]
    described = heard.messages.split(f"{server.device}: ")[1].splitlines()[0]
    assert f"driver=rtlsdr: {described}\n" in nearby.messages


@needs_debians("rtl_tcp")
def test_debians_server_may_come_late_be_killed_and_come_back(spawn, serve, tmp_path):
    server = serve(DebianServer(tmp_path, **write_air(tmp_path, 0.7)))
    server.close()
    hurried = (  # Nor may it need GNU Radio or SoapySDR.
        "import sys; sys.modules.update(dict.fromkeys(['gnuradio.gr', 'pmt', 'SoapySDR']));"
        "from gnuradio.tsma import cli; from gnuradio.tsma.radios import feed;"
        "feed._FIRST_PAUSE = feed._LAST_PAUSE = 0.1; sys.exit(cli.main())"
    )
    rx = spawn("-c", hurried, "rx", "--device", server.device, "--reconnect", "--json")
    read_until(rx, f"{server.device}: cannot connect")
    server.start()
    assert json.loads(rx.stdout.readline())["payload"] == b"heard".hex()
    server.close()
    read_until(rx, f"{server.device}: the server has ended the connection")
    server.start()
    read_until(rx, f"the radio is open again: {server.device}")
    rx.terminate()
    assert rx.wait(60) == 0


@needs_debians("rtl_tcp")
@pytest.mark.process
def test_debians_server_with_another_client_is_called_busy(tsma, serve, tmp_path, monkeypatch):
    monkeypatch.setattr(client, "_PATIENCE", 0.1)
    server = serve(DebianServer(tmp_path))
    with socket.create_connection((HOST, server.port)) as other:
        assert other.recv(4) == b"RTL0"
        for _ in range(3):  # By the last, its queue of connections is full.
            outcome = tsma("rx", "--device", server.device)
            assert outcome.status == 1 and "one client at a time" in outcome.messages


def test_a_connection_that_ends_fails_after_its_last_telegram(tsma, serve, air):
    stale = encode(scene(telegrams=[(0.1, b"stale")], seconds=2), "u1").ljust(len(UNTUNED), b"\x80")
    server = serve(ByteServer([air], untuned=stale))
    outcome = tsma("rx", "--device", server.device, *AS_MADE)
    assert (outcome.status, outcome.payloads) == (1, PAYLOADS)
    assert f"error: {server.device}: the server has ended the connection. Check" in outcome.messages


def test_it_reconnects_after_a_connection_that_ends_within_a_sample(tsma, serve, air, monkeypatch):
    monkeypatch.setattr(feed, "_FIRST_PAUSE", 0.01)
    server = serve(ByteServer([air + b"\x80", air + UNTUNED]))
    outcome = tsma("rx", "--device", server.device, *AS_MADE, "--reconnect", "--duration", 5.5)
    assert (outcome.status, outcome.payloads) == (0, 2 * PAYLOADS)
    assert server.commands[0] == server.commands[1]


def test_a_server_that_falls_silent_fails(tsma, serve, air, monkeypatch):
    def half_open():
        yield air + UNTUNED[:20_000]
        server.is_closed.wait()

    def hurry(connection, least):  # Only once the samples flow, or a loaded machine would fail.
        for raw in whole_samples(connection, least):
            yield raw
            received.append(len(raw))
            if sum(received) >= len(air):
                connection.settimeout(0.1)

    received, whole_samples = [], client._whole_samples
    monkeypatch.setattr(client, "_whole_samples", hurry)
    server = serve(ByteServer([half_open()]))
    outcome = tsma("rx", "--device", server.device, *AS_MADE)
    assert (outcome.status, outcome.payloads) == (1, PAYLOADS)
    assert "no samples for 5 s. Check the network" in outcome.messages


def test_any_number_of_bytes_may_come_at_a_time():
    class Connection:
        pieces = iter([b"a", b"bcd", b"efg", b"h", b"i", b""])

        def setsockopt(self, *option):
            pass

        def recv(self, most):
            return next(self.pieces)

    whole = []
    with pytest.raises(ConnectionError):
        whole.extend(client._whole_samples(Connection(), 1))
    assert whole == [b"abcd", b"ef", b"gh"]


def test_train_takes_a_server(tsma, serve):
    server = serve(ByteServer([UNTUNED]))
    outcome = tsma(
        "train", "--output", "m.json", "--device", server.device, "--ppm", 0, "--duration", 1.5
    )
    assert outcome.status == 0 and f"{server.device}: 250 kS/s" in outcome.messages


E4000, FC0012 = (b"RTL0" + struct.pack(">II", *each) for each in [(1, 14), (2, 5)])
CLEARED = {5: 0, 7: 0, 8: 0, 9: 0}


@pytest.mark.parametrize(
    ("greeting", "flags", "commands"),
    [
        (R820T, "--gain 12.5", {3: 1, 4: 125}),
        (R820T, "--gain tuner=49.6 --antenna RX", {3: 1, 4: 496}),
        (R820T, "--agc", {3: 0}),
        (R820T, "--ppm 50", {1: round(CHANNEL / (1 + 50e-6)), 3: 1, 4: 300}),
        (RELAY, "--ppm 50", {3: 1, 4: 300}),
        (E4000, "--gain -1", {3: 1, 4: -10, 10: 0}),
        (FC0012, "", {3: 1, 4: 192, 10: 0}),
    ],
    ids=["gain", "stage", "agc", "ppm", "ppm of a relay", "E4000", "FC0012"],
)
def test_the_flags_become_commands(tsma, serve, greeting, flags, commands):
    server = serve(ByteServer([UNTUNED], greeting))
    outcome = tsma("rx", "--device", server.device, *AS_MADE, "--duration", 0.01, *flags.split())
    assert outcome.status == 0 and "names no tuner" not in outcome.messages
    assert server.commands == [CLEARED | {1: CHANNEL, 2: 250e3} | commands]


@pytest.mark.parametrize(
    ("greeting", "flags", "status", "words"),
    [
        (R820T, "--rate 500k", 2, "the radio does not offer 500 kS/s"),
        (R820T, "--gain 50", 2, "this radio's --gain must be a number from 0 to 49.6"),
        (R820T, "--gain LNA=3", 2, "this radio has no gain stage 'LNA'. It has TUNER"),
        (R820T, "--channel 2.4G --reconnect", 2, "the radio cannot tune"),
        (R820T, "--rate 3M", 0, "this radio loses samples"),
        (R820T, "--freq 869.5M", 0, "at this rate and tuning, the radio's DC spike"),
        (RELAY, "--rate 1M", 0, "the server names no tuner. If it is rtl_433"),
        (b"SSH-2.0-OpenSSH_9.2\r\n", "", 1, "this is no rtl_tcp server: it began with b'SSH-2.0"),
    ],
    ids=range(8),
)
def test_refusals_and_warnings_name_the_server(tsma, serve, greeting, flags, status, words):
    server = serve(ByteServer([UNTUNED], greeting))
    outcome = tsma("rx", "--device", server.device, "--duration", 0.01, *flags.split())
    assert outcome.status == status and f"{server.device}: {words}" in outcome.messages


def test_a_link_that_is_too_slow_fails(tsma, serve, monkeypatch):
    class HalfPace(pace.PaceWatch):
        def __init__(self, *given):
            super().__init__(*given, clock=lambda: 2 * self._seconds)

    monkeypatch.setattr(client, "PaceWatch", HalfPace)
    server = serve(ByteServer([4 * UNTUNED]))
    outcome = tsma("rx", "--device", server.device, *AS_MADE)
    assert outcome.status == 1
    assert "only 50% of the samples arrive, which need 4 Mbit/s. Use a faster" in outcome.messages


def test_a_server_may_have_an_ipv6_address(tsma, serve):
    try:
        server = serve(ByteServer([UNTUNED], host="::1"))
    except OSError:
        pytest.skip("the loopback interface has no IPv6")
    assert tsma("rx", "--device", server.device, "--duration", 0.01).status == 0


@pytest.mark.parametrize(
    "device",
    [
        *(f"rtl_tcp://{each}" for each in ("", ":1", "a:", "a:0", "a:65536", "a:b", "::1", "[::1")),
        *(f"rtl_tcp://{each}" for each in ("[a]", "a..b", "a b", "me@a", "a/b", "a,gain=3")),
        *("rtl_tcp", "rtl_tcp:a:1", "rtl_tcp=a:1", "rtltcp://a"),
    ],
)
def test_a_bad_address_is_refused(device):
    with pytest.raises(InputError, match="Write rtl_tcp://HOST or"):
        server_address(device)


def test_the_other_commands_say_what_a_server_cannot_do(tsma, serve):
    server = serve(ByteServer([UNTUNED]))
    for words, answer in [
        (["tx", "--payload", "00", "--device", server.device], "an RTL-SDR only receives"),
        (["devices", server.device], f"`tsma rx --duration 1 --device {server.device}`"),
        (["rx", "--reconnect", "--device", server.device.replace("//", "")], "Write rtl_tcp://"),
    ]:
        outcome = tsma(*words)
        assert outcome.status == 2 and answer in outcome.messages
    assert not server.commands
