"""A day of samples through a gateway, with 100 unplugs and 100 restarts of its broker.

Every telegram must reach a subscriber, and the memory, threads and file descriptors stay flat. The
radio reads from a pipe, which is fed as fast as telegrams come out. Needs Linux.
"""

import json
import os

import iq_files
import numpy as np
import soapy_driver
from gnuradio.tsma.outputs.state_file import load_state
from mosquitto import Broker, Subscriber, wait_until
from processes import MAX_GROWTH_MIB, start_rx, usage

UNPLUGS, SECONDS = 100, 86_400
RATE = 80e3
SCENE_SECONDS = 4  # Each begins with a telegram, and the receiver's backlog holds two.
SCENES = SECONDS // UNPLUGS // SCENE_SECONDS  # Between two unplugs.
PAYLOADS = [bytes([number]) for number in range(7)]


def test_a_day_with_unplugs_and_broker_restarts(root, length, tmp_path):
    unplugs = max(round(length * UNPLUGS), 6)
    scenes = [iq_files.scene(RATE, [(0.2, x)], seconds=SCENE_SECONDS).tobytes() for x in PAYLOADS]
    air, plug, state, log = (tmp_path / name for name in ("air", "plug", "state.json", "log"))
    os.mkfifo(air)
    plug.touch()
    broker = Broker(tmp_path)
    subscriber = Subscriber(broker)
    device = soapy_driver.device(file=air, rates=RATE, speed=1000, plug=plug)
    flags = ["--freq", "869.5M", "--tolerance", "2", "--json", "--quiet", "--reconnect"]
    flags += ["--device", device, "--mqtt", broker.url, "--state", state]
    process = start_rx(root, flags, log)
    lines, usages = [], []
    try:
        for _ in range(unplugs):
            with air.open("wb", buffering=0) as pipe:
                for number in range(SCENES):
                    if number == SCENES // 2:
                        subscriber.wait_for("tsma/events", len(lines))
                        usages.append(usage(process.pid))
                        broker.stop()
                    if number == SCENES // 2 + 10:
                        broker.start()
                    pipe.write(scenes[len(lines) % len(scenes)])
                    lines.append(process.stdout.readline().decode().strip())
                plug.unlink()
            wait_until(lambda: usage(process.pid)[-1] == 0)
            plug.touch()
        wait_until(lambda: set(subscriber.texts("tsma/events")) == set(lines))
        process.terminate()
        assert process.wait(60) == 0
    finally:
        process.kill()
        broker.stop()
        subscriber.close()

    payloads = [bytes.fromhex(json.loads(line)["payload"]) for line in lines]
    assert payloads == [PAYLOADS[number % len(PAYLOADS)] for number in range(unplugs * SCENES)]
    assert log.read_text().count("gave no samples") == unplugs
    assert load_state(state).model
    sixths = [np.median(part, axis=0) for part in np.array_split(usages, 6)]
    print(f"{len(lines)} telegrams. MiB, threads, descriptors, children:", *sixths)
    assert sixths[-1][0] - sixths[1][0] < MAX_GROWTH_MIB
    assert sixths[-1][1:].tolist() == sixths[1][1:].tolist()
