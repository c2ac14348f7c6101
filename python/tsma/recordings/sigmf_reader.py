"""SigMF recordings and archives.

The `sigmf` library is not used here. It maps a whole file, unpacks an archive into memory and
centres cu8 on 128, and the Python of GRC may lack it.
"""

import itertools
import lzma
import os
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any, cast

from ..errors import InputError, check_integer, check_range
from ..files import MAX_TEXT_BYTES, read_json
from .layout import Capture, Layout
from .samples import SampleFormat

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".sigmf.tar", ".sigmf.tar.gz")
#: What a damaged archive raises.
ARCHIVE_ERRORS = (tarfile.TarError, zipfile.BadZipFile, lzma.LZMAError, zlib.error, EOFError)

_DATATYPE = re.compile(r"[cr](?P<type>f32|f64|[iu](8|16|32))(_[lb]e)?")
_NOT_IN_NAMES = re.compile("[\0\ud800-\udc7f\udd00-\udfff]")  # NUL, and what has no encoding.
_KIND = "SigMF metadata file"
_MAX_INDEX = 1 << 62

#: Opens a dataset by its name, and gives its size in bytes.
_Opener = Callable[[str], tuple[BufferedIOBase, int]]


def find_sigmf(path: Path) -> Path | None:
    """The metadata file or archive that `path` stands for, if it names any part of a recording."""
    if path.name.lower().endswith((META, *ARCHIVES)):
        return path
    if path.suffix.lower() == DATA:
        return path.with_suffix(META.upper() if path.suffix.isupper() else META)
    if path.suffix.lower() == ".sigmf-collection":
        raise InputError(f"{path} is a SigMF collection. Name one of its {META} files.")
    if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for some paths.)
        return None
    beside = (Path(f"{path}{suffix}") for suffix in (META, *ARCHIVES))
    return next(filter(os.path.isfile, beside), None)


def files_of(path: Path) -> list[Path]:
    """The files that make up the recording that `path` stands for, going by their names."""
    found = find_sigmf(path) or path
    return [found, _dataset_beside(found)] if found.suffix.lower() == META else [found]


def read_sigmf(path: Path, resources: ExitStack) -> Layout:
    """Open a metadata file's dataset, or an archive. `resources` takes what must be closed."""
    if path.suffix.lower() != META:
        return _read_archive(path, resources)

    def open_dataset(name: str) -> tuple[BufferedIOBase, int]:
        dataset = path.parent / name
        try:
            if dataset.exists() and not dataset.is_file():
                raise InputError(f"{dataset} is no plain file. Name the samples in core:dataset.")
            return resources.enter_context(dataset.open("rb")), dataset.stat().st_size
        except OSError as error:
            raise InputError(
                f"cannot read {dataset}, which holds the samples: {error.strerror}. "
                f"Put it beside {path.name}."
            ) from None

    return _interpret(read_json(path, _KIND), path, _dataset_beside(path).name, open_dataset)


def _dataset_beside(meta: Path) -> Path:
    return meta.with_suffix(DATA.upper() if meta.suffix.isupper() else DATA)


def _read_archive(path: Path, resources: ExitStack) -> Layout:
    if path.is_fifo():
        raise InputError(f"{path} is a pipe, and an archive is not read in order. Save it first.")
    try:
        members, open_member = _list_archive(path, resources)
        metas = [name for name in members if name.endswith(META) and "/._" not in f"/{name}"]
        if len(metas) != 1:
            raise InputError(
                f"{path} holds {len(metas)} recordings, or is cut off. "
                f"Unpack it, and name one {META} file."
            )
        meta = PurePosixPath(metas[0])
        with TemporaryDirectory() as folder:  # So that it is read as any other text file is.
            unpacked = Path(folder, meta.name)
            unpacked.write_bytes(open_member(metas[0]).read(MAX_TEXT_BYTES + 1))
            metadata = read_json(unpacked, f"{_KIND} from {path},")

        def open_dataset(name: str) -> tuple[BufferedIOBase, int]:
            for member, size in members.items():
                if PurePosixPath(member) == meta.parent / name:
                    return resources.enter_context(open_member(member)), size
            raise InputError(f"{path} lacks {name}, which holds the samples. Copy it again.")

        return _interpret(metadata, path, meta.with_suffix(DATA).name, open_dataset)
    except InputError:
        raise
    except (*ARCHIVE_ERRORS, OSError, RuntimeError, ValueError, OverflowError) as error:
        if reason := getattr(error, "strerror", None):
            raise InputError(f"cannot read {path}: {reason}. Check the path.") from None
        raise InputError(f"the archive {path} is damaged or cut off. Copy it again.") from None


def _list_archive(
    path: Path, resources: ExitStack
) -> tuple[dict[str, int], Callable[[str], BufferedIOBase]]:
    """The size of each member, and a function that opens one."""
    if path.suffix.lower() == ".zip":
        zipped = resources.enter_context(zipfile.ZipFile(path))
        sizes = {member.filename: member.file_size for member in zipped.infolist()}
        return sizes, lambda name: cast(BufferedIOBase, zipped.open(name))
    tar = resources.enter_context(tarfile.open(path))  # noqa: SIM115
    sizes = {member.name: member.size for member in tar if member.isfile()}
    return sizes, lambda name: cast(BufferedIOBase, tar.extractfile(name))


def _interpret(metadata: dict[str, Any], path: Path, dataset: str, open_dataset: _Opener) -> Layout:
    _check_structure(metadata, path)
    field = metadata["global"].get
    sample_format = _sample_format(field("core:datatype"), path)
    if _number(field("core:num_channels")) not in (None, 1):
        raise InputError(
            f"{path} has core:num_channels {field('core:num_channels')!r}, and only 1 can be read. "
            "Split it into one recording for each channel."
        )
    dataset = field("core:dataset") or dataset
    if not isinstance(dataset, str) or _NOT_IN_NAMES.search(dataset):
        raise InputError(f"in {path}, core:dataset is no name of a file. Mend the file.")
    stream, size = open_dataset(dataset)
    try:
        rate = _number(field("core:sample_rate"))
        rate = None if rate is None else check_range("core:sample_rate", rate, 0, 1e12, "S/s")
        captures, missing = _captures(metadata, sample_format.size, size)
    except InputError as error:
        raise InputError(f"in {path}, {error}. Mend the file.") from None
    return Layout(stream, "the SigMF metadata", captures, sample_format, rate or None, missing)


def _check_structure(metadata: dict[str, Any], path: Path) -> None:
    """Less than the schema asks, since many recorders break it in ways that do no harm."""
    if not isinstance(metadata.get("global"), dict):
        raise InputError(f'{path} is no {_KIND}: it lacks the "global" object. Name another.')
    for section in ("captures", "annotations"):
        entries = metadata[section] = metadata.get(section) or []
        if not isinstance(entries, list) or not all(isinstance(each, dict) for each in entries):
            raise InputError(f'in {path}, "{section}" must be a list of objects. Mend the file.')


def _sample_format(datatype: Any, path: Path) -> SampleFormat:
    spelt = str(datatype).strip().lower()
    if not (match := _DATATYPE.fullmatch(spelt)):
        raise InputError(
            f"{path} has the unknown core:datatype {datatype!r}. Mend it, as in cf32_le, or pipe "
            f"the {DATA} file to standard input and give --format and --rate."
        )
    if spelt.startswith("r"):
        raise InputError(
            f"{path} holds real-valued samples ({spelt}), and the receiver needs I and Q. If they "
            f"are I and Q in turn, pipe the {DATA} file to standard input and give --format and "
            "--rate."
        )
    kind, bits = match["type"][0], int(match["type"][1:])
    return SampleFormat(kind, bits, bits > 8 and spelt.endswith("_be"))


def _number(value: Any) -> Any:
    """Metadata that was written by hand or from a template has numbers in quotes."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _index(entry: dict[str, Any], key: str, default: int = 0) -> int:
    return check_integer(key, _number(entry.get(key, default)), 0, _MAX_INDEX)


def _captures(
    metadata: dict[str, Any], sample_size: int, dataset_size: int
) -> tuple[tuple[Capture, ...], int]:
    """The captures, and how many bytes the metadata promises beyond the dataset's end."""
    entries = sorted(metadata["captures"], key=lambda each: _index(each, "core:sample_start"))
    entries = entries or [{}]
    starts = [_index(entry, "core:sample_start") for entry in entries]
    # In a recording that is split over files, indices count from the start of the first file.
    offset = _index(metadata["global"], "core:offset")
    offset = offset if offset <= starts[0] else 0
    headers = [_index(entry, "core:header_bytes") for entry in entries]
    trailer = _index(metadata["global"], "core:trailing_bytes")
    available = max(dataset_size - sum(headers) - trailer, 0)
    promised = [starts[-1]] + [
        _index(each, "core:sample_start") + _index(each, "core:sample_count")
        for each in metadata["annotations"]
    ]
    edges = [0, *(min((start - offset) * sample_size, available) for start in starts[1:])]
    sizes = [end - start for start, end in itertools.pairwise([*edges, available])]

    captures: list[Capture] = []
    frequency, lead = None, None  # A capture that gives no frequency keeps the last one.
    for entry, start, size, header in zip(entries, starts, sizes, headers, strict=True):
        if (tuning := _number(entry.get("core:frequency"))) is not None:
            frequency = check_range("core:frequency", tuning, -1e12, 1e12, "Hz")
        new_lead = _index(entry, "core:global_index", start + max(lead or 0, 0)) - start
        lost = 0 if lead is None else max(new_lead - lead, 0)
        captures.append(Capture(size, frequency, header, lost))
        lead = new_lead
    return tuple(captures), max((max(promised) - offset) * sample_size - available, 0)
