"""Each PDU of the blocks as an object of the library, and back. docs/pdus.md lists them.

A reader raises InputError for a PDU of another kind. `read_pdu` opens any PDU, also those with an
`s8` vector, on which `pmt.to_python` fails.
"""

from ..station import Status
from .format import Message, Metadata, entry, make_pdu, read_pdu
from .reports import rate_pdu, read_rate, read_status, read_telegram, status_pdu, telegram_pdu
from .stages import (
    StepPosition,
    candidate_pdu,
    idle_pdu,
    llrs_pdu,
    model_pdu,
    payload_pdu,
    read_candidate,
    read_idle,
    read_llrs,
    read_model,
    read_payload,
    read_sub_packets,
    sub_packets_pdu,
)

__all__ = [
    "Status",
    "StepPosition",
    "candidate_pdu",
    "idle_pdu",
    "llrs_pdu",
    "make_pdu",
    "model_pdu",
    "payload_pdu",
    "rate_pdu",
    "read_candidate",
    "read_idle",
    "read_llrs",
    "read_model",
    "read_payload",
    "read_pdu",
    "read_rate",
    "read_status",
    "read_sub_packets",
    "read_telegram",
    "status_pdu",
    "sub_packets_pdu",
    "telegram_pdu",
]
