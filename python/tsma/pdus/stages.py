"""The PDUs between the stages. Each reader raises InputError for what its writer cannot make."""

import re
from dataclasses import dataclass

import numpy as np
import pmt

from ..arrays import Complexes, Floats
from ..detection import Windows
from ..errors import InputError
from ..interference import IdleSamples, InterferenceModel, Role
from ..modem import SyncEstimate
from ..profiles import SubPackets
from .format import (
    Message,
    Metadata,
    check_shape,
    check_vector,
    entry,
    fields_of,
    from_fields,
    make_pdu,
    read_metadata,
    read_pdu,
    read_vector,
)

# The roles as bytes: margins, and between them data, a pilot and data.
_ONE_BURST = re.compile(rb"[\x00\x03]*\x02*[\x01\xff]+\x02*[\x00\x03]*")


@dataclass(frozen=True)
class StepPosition:
    """Where a candidate stands in the deframer's output.

    Args:
        step: The number of the deframer's step that found the candidate.
        last: Whether the candidate is the last of that step.
    """

    step: int
    last: bool


def payload_pdu(payload: bytes, metadata: Metadata | None = None) -> Message:
    """A PDU for the ports `payloads` and `sent`. Its metadata may give `time` and `amplitude`."""
    return make_pdu(metadata or {}, payload)


def read_payload(message: Message) -> tuple[Metadata, bytes]:
    """Read a PDU of bytes, bare bytes, or text as from Message Strobe and the Qt edit box."""
    head, body = pmt.PMT_NIL, message
    if pmt.is_pair(message):
        head, body = pmt.car(message), pmt.cdr(message)
    metadata = {} if pmt.is_symbol(head) else read_metadata(head)
    if pmt.is_u8vector(body) or pmt.is_s8vector(body):
        return metadata, read_vector(body).tobytes()
    if not pmt.is_symbol(body):
        raise InputError("it holds no payload. Send a PDU of bytes, or text.")
    try:
        return metadata, pmt.symbol_to_string(body).encode()
    except UnicodeError:
        raise InputError("its text is not UTF-8. Send a PDU of bytes.") from None


def sub_packets_pdu(sub_packets: SubPackets, metadata: Metadata) -> Message:
    """A PDU for `sub_packets`, with the metadata that came with the payload."""
    return make_pdu(metadata | fields_of(sub_packets, without="bits"), sub_packets.bits)


def read_sub_packets(message: Message) -> tuple[Metadata, SubPackets]:
    """The inverse of `sub_packets_pdu`."""
    metadata, bits = read_pdu(message)
    sub_packets = from_fields(SubPackets, metadata, bits=bits)
    if bits.dtype != np.uint8 or not bits.size or bits.max() > 1:
        raise InputError("its vector must hold bits, one to a byte")
    check_vector(bits, np.uint8, axes=2)
    check_shape("'starts'", sub_packets.starts, (len(bits),))
    check_shape("'frequencies'", sub_packets.frequencies, (len(bits),))
    if sub_packets.starts.min() < 0:
        raise InputError("'starts' must not be negative")
    return metadata, sub_packets


def candidate_pdu(windows: Windows, estimate: SyncEstimate, position: StepPosition) -> Message:
    """A PDU for `candidates`."""
    metadata = fields_of(estimate) | fields_of(position) | fields_of(windows, without="samples")
    return make_pdu(metadata, windows.samples)


def read_candidate(message: Message) -> tuple[Windows, SyncEstimate, StepPosition]:
    """The windows for a detector, and what `llrs_pdu` needs besides its LLRs."""
    metadata, samples = read_pdu(message)
    windows = read_windows(metadata, samples)
    return windows, from_fields(SyncEstimate, metadata), from_fields(StepPosition, metadata)


def read_windows(metadata: Metadata, samples: Complexes) -> Windows:
    """The windows of one telegram, from the parts of a PDU."""
    windows = from_fields(Windows, metadata, samples=samples)
    check_vector(samples, np.complex64, axes=3)
    check_shape("its vector", samples, (1, max(samples.shape[1], 1), windows.roles.size))
    bursts = samples.shape[:2]
    if windows.frequencies is not None:
        check_shape("'frequencies'", windows.frequencies, bursts)
    shapes = {"power": (1,), "noise": (1,), "doppler": (1,), "burst_powers": bursts}
    for name, shape in shapes.items():
        if (values := getattr(windows, name)) is not None:
            check_shape(f"'{name}'", values, shape)
            if values.min() <= 0:
                raise InputError(f"'{name}' must be positive")
    roles = windows.roles
    is_known = roles.dtype == np.int8 and np.isin(roles, [-1, 1, *Role]).all()
    if not (is_known and roles.ndim == 1 and Role.DATA in roles):
        raise InputError("'roles' must be an s8 vector of the roles -1 to 3, with data among them")
    if windows.doppler is not None and not _ONE_BURST.fullmatch(roles.tobytes()):
        raise InputError("with 'doppler', 'roles' must be data, a pilot and data, between margins")
    return windows


def idle_pdu(idle: IdleSamples, step: int, candidates: int) -> Message:
    """A PDU for `idle`, with the step's number and how many candidates that step found."""
    metadata = {"step": step, "candidates": candidates} | fields_of(idle, without="samples")
    return make_pdu(metadata, idle.samples)


def read_idle(message: Message) -> tuple[IdleSamples, int, int]:
    """The samples, the step's number, and how many candidates that step found."""
    metadata, samples = read_pdu(message)
    check_vector(samples, np.complex64, axes=2)
    idle = from_fields(IdleSamples, metadata, samples=samples)
    if idle.frequencies is not None:
        check_shape("'frequencies'", idle.frequencies, (len(samples),))
    return idle, entry(metadata, "step", int, -1), entry(metadata, "candidates", int, 0)


def model_pdu(model: InterferenceModel | None, step: int) -> Message:
    """A PDU for `model`. Its vector is for plots: the variances in dB, or empty for None."""
    if model is None:
        return make_pdu({"step": step}, np.empty(0, np.float32))
    levels = (10 * np.log10(model.variances)).astype(np.float32)
    return make_pdu({"step": step} | fields_of(model), levels)


def read_model(message: Message) -> tuple[InterferenceModel | None, int]:
    """The model, if there is one yet, and the step's number."""
    metadata, levels = read_pdu(message)
    if not levels.size:
        return None, entry(metadata, "step", int)
    return from_fields(InterferenceModel, metadata), entry(metadata, "step", int, -1)


def llrs_pdu(llrs: Floats, estimate: SyncEstimate, position: StepPosition) -> Message:
    """A PDU for `llrs`, from (bursts, data bits) or from a detector's batch of one telegram."""
    llrs = np.asarray(llrs, np.float32)
    vector = llrs[0] if llrs.ndim == 3 and len(llrs) == 1 else llrs
    return make_pdu(fields_of(estimate) | fields_of(position), vector)


def read_llrs(message: Message) -> tuple[Floats, SyncEstimate, StepPosition]:
    """The inverse of `llrs_pdu`."""
    metadata, llrs = read_pdu(message)
    check_vector(llrs, np.float32, axes=2)
    return llrs, from_fields(SyncEstimate, metadata), from_fields(StepPosition, metadata)
