"""Where an MQTT broker is, and how to log in."""

import os
import ssl
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from ...errors import InputError

_PORTS = {"mqtt": 1883, "mqtts": 8883}
_PREFIX = "tsma"
_MAX_TEXT = 1000  # Characters of a prefix, a user name or a password.
#: By OpenSSL's codes for a certificate that is out of date, is not trusted, or is another host's.
_REMEDIES = {
    **dict.fromkeys((9, 10), "Check this computer's clock, or renew the certificate"),
    **dict.fromkeys((2, 7, 18, 19, 20, 21), "Set SSL_CERT_FILE to the authority that signed it"),
    **dict.fromkeys((62, 64), "Name the host in --mqtt as the certificate does"),
}


@dataclass(frozen=True)
class Broker:
    """As a string it is its host and its port, and never the login."""

    host: str
    port: int
    prefix: str  #: of all topics
    tls: ssl.SSLContext | None
    username: str = field(repr=False)
    password: bytes = field(repr=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @classmethod
    def from_url(cls, url: str) -> Self:
        """With the login of the environment. No message quotes the URL, which may hold one.

        >>> broker = Broker.from_url("mqtt://[::1]/home/garden/")
        >>> str(broker), broker.prefix
        ('[::1]:1883', 'home/garden')
        """
        if "@" in url:
            raise InputError(
                "--mqtt must hold no login, since any user can read a command line. Set "
                "MQTT_USERNAME and MQTT_PASSWORD in the environment."
            )
        try:
            parts = urlsplit(url.strip())
            host = parts.hostname or ""
            port = _PORTS[parts.scheme] if parts.port is None else parts.port
            is_host = host.encode("idna") and host.isprintable()
            is_sound = parts.scheme in _PORTS and port and is_host
        except (KeyError, ValueError):
            is_sound = False
        if not is_sound or " " in host:
            raise InputError("--mqtt takes mqtt://HOST[:PORT][/PREFIX], or mqtts:// for TLS.")
        prefix = unquote(parts.path).strip("/") or _PREFIX
        if set("+#?") & set(url + prefix) or prefix.startswith("$") or not _is_text(prefix):
            raise InputError(
                "the prefix in --mqtt must be plain text without +, # and ?, or a first $."
            )
        username, password = os.getenv("MQTT_USERNAME", ""), os.getenv("MQTT_PASSWORD", "")
        if (password and not username) or not _is_text(username) or len(password) > _MAX_TEXT:
            raise InputError(
                "MQTT_USERNAME must be plain text, and MQTT_PASSWORD needs it. Set both."
            )
        tls = _tls_context() if parts.scheme == "mqtts" else None
        return cls(host, port, prefix, tls, username, os.fsencode(password))

    def certificate_error(self, error: ssl.SSLCertVerificationError) -> InputError:
        """With the remedy for that fault."""
        remedy = _REMEDIES.get(error.verify_code, "Make the certificate and its authority anew")
        cause = error.verify_message.rstrip(".")
        return InputError(f"the certificate of the broker {self} is refused: {cause}. {remedy}.")


def _tls_context() -> ssl.SSLContext:
    context = ssl.create_default_context()
    # From 3.13 on, Python's strict mode refuses an authority that mosquitto's own recipe makes.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def _is_text(text: str) -> bool:
    return text.isprintable() and len(text) <= _MAX_TEXT
