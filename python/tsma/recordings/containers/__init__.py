"""The formats that say something of their samples. Each module is a `capture.Container`."""

from ..streams import ByteStream
from . import meta_sink, portapack, raw, sdriq, sigmf, wav
from .capture import Container

_CONTAINERS: tuple[Container, ...] = (sigmf, wav, sdriq, meta_sink, portapack, raw)


def container_of(stream: ByteStream) -> Container:
    """The kind of a stream, which is at its start."""
    return next(each for each in _CONTAINERS if each.recognizes(stream))
