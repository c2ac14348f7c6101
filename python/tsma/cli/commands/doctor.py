"""`tsma doctor`: check the install, and say how to mend each fault."""

import json
import logging
from argparse import ArgumentParser, Namespace

from ...doctor import companion
from ...doctor.checks import Finding
from ...doctor.examination import examine_all

_log = logging.getLogger(__name__)


def add_arguments(parser: ArgumentParser) -> None:
    """The flags of `tsma doctor`."""
    words = "first make GNU Radio Companion find this install"
    parser.add_argument("--register-blocks", action="store_true", help=words)
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")


def run(arguments: Namespace) -> int:
    """Print a line for each check. Returns 1 if one found a fault."""
    if arguments.register_blocks and (paths := " and ".join(map(str, companion.register()))):
        _log.info("registered the blocks. To undo that, remove %s", paths)
    has_fault = False
    for name, finding in examine_all():
        has_fault |= finding.status == "fault"
        line = json.dumps({"check": name, **finding._asdict()})
        print(line if arguments.json else _describe(name, finding), flush=True)
    return int(has_fault)


def _describe(name: str, finding: Finding) -> str:
    status = "FAULT" if finding.status == "fault" else finding.status
    line = f"{status:<9}{name:<11}{finding.text}"
    return f"{line}\n{'':<20}{finding.remedy}" if finding.remedy else line
