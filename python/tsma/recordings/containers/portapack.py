"""A PortaPack's `.C16` or `.C8` samples, with their rate and centre in a `.TXT` file."""

import re
from dataclasses import replace

from ...files import decode_text
from ..compression import find_beside
from ..streams import ByteStream
from . import raw
from .capture import Capture

SIDECAR = ".txt"

_MAX_TEXT_BYTES = 1 << 16
_SETTING = re.compile(r"^\s*(center_frequency|sample_rate)\s*=(.*)", re.MULTILINE | re.IGNORECASE)


def recognizes(stream: ByteStream) -> bool:
    """Whether a text file of the same name has a PortaPack's settings."""
    return bool(_settings(stream))


def read(stream: ByteStream) -> list[Capture]:
    """One capture. Its format is in the file's extension."""
    [capture] = raw.read(stream)
    settings, origin = _settings(stream), "the text file beside it"
    try:
        values = {name.lower(): float(text) for name, text in settings}
    except ValueError:
        note = f"has settings in {origin} that are not plain numbers, so they are ignored."
        return [replace(capture, note=note)]
    rate, frequency = values.get("sample_rate"), values.get("center_frequency")
    return [replace(capture, origin=origin, sample_rate=rate, frequency=frequency)]


def _settings(stream: ByteStream) -> list[tuple[str, str]]:
    is_ours = stream.suffix in (".c16", ".c8")
    text = find_beside(stream, stream.path.stem, SIDECAR) if is_ours else None
    return _SETTING.findall(decode_text(text.read(_MAX_TEXT_BYTES))) if text else []
