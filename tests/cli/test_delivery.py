"""What a real broker takes, refuses or misses, and what `--mqtt` then says."""

import socket
import ssl
import subprocess
import threading
from contextlib import ExitStack, suppress

import pytest
from gateway import many_keys, sensor
from gnuradio.tsma.outputs import mqtt
from gnuradio.tsma.outputs.mqtt import publisher
from gnuradio.tsma.outputs.mqtt.broker import Broker
from gnuradio.tsma.outputs.mqtt.outbox import Message
from gnuradio.tsma.outputs.mqtt.refusals import Refusals
from mosquitto import HOST, wait_until
from sensor_scenes import EUI

TEXT = sensor({"name": "text", "type": "binary", "size": 1600})  # Its telegrams take 1500 bytes.
LONG = bytes(200)


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr(publisher, "_FIRST_PAUSE", 0.01)


@pytest.fixture
def old_broker():
    """Puts a port before a broker, which turns MQTT 5 away as brokers of 3.1.1 do."""

    def copy(source, sink):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                sink.sendall(data)
        with suppress(OSError), source:
            sink.shutdown(socket.SHUT_RDWR)

    def serve(server, port, answer):
        with suppress(OSError):
            while client := server.accept()[0]:
                if b"MQTT\x05" in client.recv(20, socket.MSG_PEEK):
                    with client:
                        client.recv(1000)
                        client.sendall(answer)
                    continue
                broker = socket.create_connection((HOST, port))
                for ends in (client, broker), (broker, client):
                    threading.Thread(target=copy, args=ends, daemon=True).start()

    def start(port, answer=b"\x20\2\0\1"):
        server = running.enter_context(socket.create_server((HOST, 0)))
        threading.Thread(target=serve, args=(server, port, answer), daemon=True).start()
        return f"mqtt://{HOST}:{server.getsockname()[1]}"

    with ExitStack() as running:
        yield start


def counters(subscriber):
    subscriber.wait_for_offline()
    return [each["counter"] for each in subscriber.objects("tsma/events")]


@pytest.mark.parametrize("answer", [b"\x20\2\0\1", b""], ids=["refuses", "hangs up"])
def test_a_broker_without_mqtt_5_gets_3_1_1(start, gateway, old_broker, answer):
    broker, subscriber = start()
    running = gateway([TEXT], old_broker(broker.port, answer))
    running.hear(TEXT, 1, LONG)
    assert running.finish() == [] and counters(subscriber) == [1]


@pytest.mark.parametrize("ends_at_refusal", [False, True])
def test_what_the_acl_denies_fails_the_run(
    tsma, recording, start, tmp_path, monkeypatch, ends_at_refusal
):
    def send_at_the_end(self, client, only_notices=False, send=publisher.Publisher._send):
        """The run ends between the last refusal and the end of its connection."""
        if self.holdback.is_given_up:
            send(self, client, only_notices)
            if client.reason_code and self.is_settled():
                self._closing.wait()

    if ends_at_refusal:
        monkeypatch.setattr(publisher.Publisher, "_send", send_at_the_end)
    (tmp_path / "acl").write_text("topic write tsma/availability\ntopic write tsma/status\n")
    broker, subscriber = start("allow_anonymous true", f"acl_file {tmp_path / 'acl'}")
    outcome = tsma("rx", recording, "--mqtt", f"mqtt://{HOST}:{broker.guarded_port}")
    assert outcome.status == 1
    assert outcome.messages.count("refuses a message under tsma/events: not authorized") == 1
    assert "error: the broker" in outcome.messages and "did not reach" not in outcome.messages
    wait_until(lambda: any(x["mqtt_refused"] >= 3 for x in subscriber.objects("tsma/status")))


# Without a limit to its queue, Debian's mosquitto also ends the connection after each refusal.
@pytest.mark.parametrize("queue", [0, 1000])
def test_a_denied_discovery_holds_up_no_telegram(start, gateway, tmp_path, caplog, queue):
    (tmp_path / "acl").write_text("topic readwrite tsma/#\n")
    acl = "allow_anonymous true", f"acl_file {tmp_path / 'acl'}"
    broker, subscriber = start(*acl, f"max_queued_messages {queue}")
    running = gateway([TEXT, *many_keys(20)], f"mqtt://{HOST}:{broker.guarded_port}")
    running.settle()
    running.hear(TEXT, 1)
    [error] = running.finish()
    assert "under homeassistant: not authorized" in error and len(caplog.messages) <= 3
    assert subscriber.wait_for(f"tsma/sensors/{EUI}")


def test_a_broker_that_takes_nothing_is_not_said_to_be_published_to(
    tsma, recording, start, tmp_path
):
    (tmp_path / "acl").write_text("topic readwrite other/#\n")
    broker, _ = start("allow_anonymous true", f"acl_file {tmp_path / 'acl'}")
    outcome = tsma("rx", recording, "--mqtt", f"mqtt://{HOST}:{broker.guarded_port}")
    assert outcome.status == 1 and "ACL" in outcome.messages
    assert "publishing" not in outcome.messages


@pytest.mark.parametrize(
    ("setting", "is_old", "cause"),
    [
        ("message_size_limit 1000", False, "too large"),
        ("max_packet_size 1000", False, "too large"),
        ("max_packet_size 1000", True, "it ends the connection each time"),
    ],
)
def test_a_message_that_is_too_large_holds_up_no_other(
    start, gateway, old_broker, setting, is_old, cause
):
    broker, subscriber = start(setting)
    running = gateway([TEXT], old_broker(broker.port) if is_old else broker.url)
    for counter, payload in enumerate([b"", LONG, b"", LONG, b""]):
        running.hear(TEXT, counter, payload)
    [error] = running.finish()
    assert "refused 4 message(s)" in error and cause in error
    wait_until(lambda: subscriber.objects("tsma/events")[-1]["counter"] == 4)
    assert {each["counter"] for each in subscriber.objects("tsma/events")} == {0, 2, 4}
    assert subscriber.wait_for(f"homeassistant/sensor/tsma_{EUI}/loss/config")


@pytest.mark.parametrize(("size", "is_given_up"), [(510, False), (1000, True)])
def test_a_bad_link_is_not_blamed_on_a_telegram_whose_like_has_passed(size, is_given_up):
    refusals = Refusals(Broker.from_url(f"mqtt://{HOST}"))
    refusals.note_answer(Message("tsma/events", 500 * "a"), 0)
    for _ in range(5):
        refusals.note_answer(Message("tsma/availability", "online"), 0)
        refusals.note_loss([telegram := Message("tsma/events", size * "a")])
    assert refusals.forestall(telegram) == is_given_up


def test_a_brokers_shorter_keep_alive_is_followed(start, gateway):
    broker, _ = start("max_keepalive 10")
    running, clients = gateway([TEXT], broker.url), []
    running.settle()
    running.publisher._send = lambda client, **_: clients.append(client)
    assert wait_until(lambda: clients)[0]._keepalive == 10


def test_a_broker_that_takes_one_message_at_a_time_gets_all(start, gateway):
    broker, subscriber = start("max_inflight_messages 1")
    running = gateway([TEXT], broker.url)
    for counter in range(5):
        running.hear(TEXT, counter)
    assert running.finish() == [] and counters(subscriber) == list(range(5))


def test_a_telegram_goes_ahead_of_the_discovery_which_is_made_on_demand(start, gateway):
    broker, subscriber = start()
    running = gateway([TEXT, *many_keys(2000, blueprint=TEXT.blueprint)], broker.url)
    wait_until(lambda: subscriber.messages)
    with running.publisher.outbox():
        sent_before = running.publisher.answers
        running.hear(TEXT, 1)
    subscriber.wait_for("tsma/events")
    place = [each.topic for each in subscriber.messages].index("tsma/events")
    assert place <= sent_before + publisher._IN_FLIGHT + 2 < 10_000


def test_an_authority_by_mosquittos_recipe_is_trusted(
    tsma, recording, start, tmp_path, monkeypatch
):
    def strict_context(usual=ssl.create_default_context):
        """As from Python 3.13 on."""
        context = usual()
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
    (tmp_path / "names").write_text(f"subjectAltName=IP:{HOST}")
    for words in (
        f"req -new -x509 {key} -extensions v3_ca -keyout ca.key -out ca.crt -subj /CN=home",
        f"req -new {key} -keyout a.key -out a.csr -subj /CN=broker",
        "x509 -req -in a.csr -CA ca.crt -CAkey ca.key -CAcreateserial -extfile names -out a.crt",
    ):
        subprocess.run(["openssl", *words.split()], check=True, capture_output=True)
    files = f"certfile {tmp_path}/a.crt", f"keyfile {tmp_path}/a.key"
    broker, _ = start("allow_anonymous true", *files)
    monkeypatch.setenv("SSL_CERT_FILE", "ca.crt")
    monkeypatch.setattr(mqtt.broker.ssl, "create_default_context", strict_context)
    plain = socket.create_connection((HOST, broker.guarded_port))
    with plain, pytest.raises(ssl.SSLCertVerificationError, match="key usage"):
        strict_context().wrap_socket(plain, server_hostname=HOST)
    outcome = tsma("rx", recording, "--mqtt", f"mqtts://{HOST}:{broker.guarded_port}")
    assert outcome.status == 0, outcome.messages
