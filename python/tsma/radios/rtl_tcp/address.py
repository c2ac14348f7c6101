"""The `--device` of an rtl_tcp server."""

import re
from contextlib import suppress
from urllib.parse import urlsplit

from ...errors import InputError

_DEFAULT_PORT = 1234


def is_rtl_tcp(device: str) -> bool:
    """Whether it is meant for such a server, even if it is spelt as for another program."""
    return bool(re.match(r"\s*(rtl[_-]tcp|rtltcp:)", device, re.IGNORECASE))


def server_address(device: str) -> tuple[str, int]:
    """The host and the port.

    >>> server_address("rtl_tcp://shed"), server_address("rtl_tcp://[fd00::7]:7373")
    (('shed', 1234), ('fd00::7', 7373))
    """
    if match := re.fullmatch(r"rtl_tcp:(//(\[[^\]]+\]|[\w.-]+)(:[0-9]+)?)/?", device):
        with suppress(ValueError):
            url = urlsplit(match[1])
            if url.hostname and url.hostname.encode("idna") and url.port != 0:
                return url.hostname, url.port or _DEFAULT_PORT
    raise InputError(
        f"{device!r} is no address of a server. Write rtl_tcp://HOST or rtl_tcp://HOST:PORT, with "
        "an IPv6 address in brackets and a port from 1 to 65535."
    )
