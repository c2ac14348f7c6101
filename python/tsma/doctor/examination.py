"""Runs the checks, each in a process of its own."""

import json
import signal
import subprocess
import sys
from collections.abc import Iterator

from .checks import CHECKS, Finding, last_line

TIME_LIMIT = 120.0  #: seconds for one check

# The launcher may have changed the path, and the check must examine this very install.
_CHILD = f"""
import sys
sys.path[:] = sys.argv[2:]
from {__package__}.checks import print_finding
print_finding(sys.argv[1])
"""


def examine_all() -> Iterator[tuple[str, Finding]]:
    """The name and the finding of each check. One is skipped if another that it needs failed."""
    findings: dict[str, Finding] = {}
    for name, check in CHECKS.items():
        lacking = ", ".join(need for need in check.needs if findings[need].status != "ok")
        findings[name] = Finding("skipped", f"needs {lacking}") if lacking else examine(name)
        yield name, findings[name]


def examine(name: str) -> Finding:
    """Run a check in another process, where a library that crashes or hangs does no harm."""
    remedy = "Install again what this check examines."
    try:
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, name, *sys.path],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=TIME_LIMIT,
        )
    except subprocess.TimeoutExpired:
        return Finding("fault", f"the check did not end within {TIME_LIMIT:g} s", remedy)
    if child.returncode < 0:
        return Finding("fault", f"the check crashed: {signal.strsignal(-child.returncode)}", remedy)
    try:
        return Finding(*json.loads(last_line(child.stdout)))
    except (ValueError, TypeError):
        return Finding("fault", f"the check ended early: {last_line(child.stderr)}", remedy)
