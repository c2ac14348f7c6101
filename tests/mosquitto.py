"""A real broker on the loopback interface, and a real client that listens to it."""

import datetime
import ipaddress
import json
import shutil
import socket
import subprocess
import threading
import time
import uuid
from contextlib import closing
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from paho.mqtt import client as paho

HOST = "127.0.0.1"
PATIENCE = 60  # Seconds


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def free_port():
    with socket.create_server((HOST, 0)) as probe:
        return probe.getsockname()[1]


def is_listening(port):
    """It does not connect, since rtl_tcp would take that for its one client."""
    return f":{port:04X} 00000000:0000 0A" in Path("/proc/net/tcp").read_text()


def write_certificate(stem, address=HOST):
    """Signed by itself. Returns its path; the key is beside it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, stem.name)])
    day = datetime.timedelta(days=1)
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    hosts = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))])
    certificate = builder.add_extension(hosts, False).sign(key, hashes.SHA256())
    pem, form = serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8
    stem.with_suffix(".key").write_bytes(key.private_bytes(pem, form, serialization.NoEncryption()))
    stem.with_suffix(".crt").write_bytes(certificate.public_bytes(pem))
    return stem.with_suffix(".crt")


class Broker:
    """Anyone may use `url`. `guarded_port` has the further `settings`. Sessions survive a stop."""

    def __init__(self, folder, *settings):
        self.port = free_port()
        self.guarded_port = next(each for each in iter(free_port, 0) if each != self.port)
        self.url = f"mqtt://{HOST}:{self.port}"
        self.log = folder / "mosquitto.log"
        self._file = folder / "mosquitto.conf"
        lines = (
            *("per_listener_settings true", "user root", "max_queued_messages 0"),
            f"log_dest file {self.log}",
            *("persistence true", f"persistence_location {folder}/"),
            *(f"listener {self.port} {HOST}", "allow_anonymous true"),
            *(f"listener {self.guarded_port} {HOST}", *settings),
        )
        self._file.write_text("\n".join(lines) + "\n")
        self.start()

    def start(self):
        program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
        self.process = subprocess.Popen([program, "-c", self._file])
        wait_until(self._is_listening)

    def stop(self):
        self.process.terminate()
        self.process.wait(PATIENCE)

    def _is_listening(self):
        assert self.process.poll() is None
        return is_listening(self.guarded_port)


class Subscriber:
    """Collects all `messages`. The broker keeps them for it while it is away."""

    def __init__(self, broker, name="test", topics=("#",)):
        self.messages, subscribed = [], threading.Event()
        versions = getattr(paho, "CallbackAPIVersion", None)
        self._client = client = paho.Client(*[versions.VERSION2] if versions else [], name, False)
        client.on_message = lambda _client, _data, message: self.messages.append(message)
        client.on_subscribe = lambda *_: subscribed.set()
        client.reconnect_delay_set(1, 1)
        # Later Mosquittos refuse a client of MQTT 3 that asks for more than `max_keepalive`.
        client.connect(HOST, broker.port, keepalive=10)
        client.subscribe([(topic, 2) for topic in topics])
        client.loop_start()
        assert subscribed.wait(PATIENCE)

    def texts(self, topic):
        return [each.payload.decode() for each in self.messages if each.topic == topic]

    def objects(self, topic):
        return list(map(json.loads, self.texts(topic)))

    def wait_for(self, topic, count=1):
        wait_until(lambda: len(self.texts(topic)) >= count)
        return self.objects(topic)

    def wait_for_offline(self, prefix="tsma"):
        """It is the last that a run says."""
        wait_until(lambda: self.texts(f"{prefix}/availability")[-1:] == ["offline"])

    def publish(self, topic, text):
        self._client.publish(topic, text, qos=1)

    def close(self):
        self._client.disconnect()  # That ends its thread.


def retained(broker):
    """By topic, what a new client is given. The broker sends it before any later message."""
    with closing(Subscriber(broker, name := uuid.uuid4().hex)) as late:
        late.publish(name, "{}")
        late.wait_for(name)
    return {each.topic: each.payload.decode() for each in late.messages if each.retain}
