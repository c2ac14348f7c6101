"""What a running process holds, for the tests that it stays flat. Needs Linux."""

from pathlib import Path

MAX_GROWTH_MIB = 5


def usage(pid):
    """MiB, threads, file descriptors and children."""
    folder = Path(f"/proc/{pid}")
    status = dict(line.split(":", 1) for line in (folder / "status").read_text().splitlines())
    children = (folder / f"task/{pid}/children").read_text().split()
    files = len(list((folder / "fd").iterdir()))
    return int(status["VmRSS"].split()[0]) / 1024, int(status["Threads"]), files, len(children)
