"""Finds what the broker retains of ours, so that what earlier runs left can be withdrawn."""

import json
import re
import time
from collections import deque
from contextlib import closing, suppress
from typing import Any

from .broker import Broker
from .client import Client
from .home_assistant import config_filter

_PATIENCE = 2.0  # Seconds. A broker whose queue to us has overflowed drops its answer too.


def search_filters(prefix: str, removed: list[bytes], home_assistant: bool) -> list[str]:
    """A broker may cut a long answer short, so the `removed` sensors are asked for one by one."""
    filters = [f"{prefix}/state/+"]
    if home_assistant:
        filters += [config_filter(eui) for eui in (*removed, None)]
    return filters


def retained_topics(broker: Broker, protocol: Any, filters: list[str]) -> list[str]:
    """Our topics under the filters, as far as the broker lets us read them.

    It takes a connection of its own, on which a flood of messages holds up no telegram.
    """
    own_state = re.compile(f"{re.escape(broker.prefix)}/state/[0-9a-f]{{16}}")
    signature = json.dumps(f"{broker.prefix}/availability").encode()  # In each of our configs.
    topics: list[str] = []
    unasked, last_news = deque(filters), time.monotonic()

    def ask_next(client: Client, *_: Any) -> None:
        nonlocal last_news
        last_news = time.monotonic()
        if unasked:
            client.subscribe(unasked[0])
        else:
            client.disconnect()

    def on_message(_client: Client, _data: Any, message: Any) -> None:
        nonlocal last_news
        last_news = time.monotonic()
        is_own_config = "/tsma_" in message.topic and signature in message.payload
        if message.retain and (is_own_config or own_state.fullmatch(message.topic)):
            topics.append(message.topic)

    # The connection that publishes reports any trouble with the broker.
    with suppress(Exception), closing(Client(broker, protocol, role="#")) as client:
        client.on_connect = client.on_unsubscribe = ask_next
        # The answer to this request follows the retained messages, and so marks their end.
        client.on_subscribe = lambda client, *_: client.unsubscribe(unasked.popleft())
        client.on_message = on_message
        client.open()
        while client.poll() and time.monotonic() < last_news + _PATIENCE:
            pass
    return topics
