"""The receiver's state in words, and its figures."""

from ...pdus import Status
from .history import Snapshot


def state_in_words(snapshot: Snapshot) -> tuple[str, str]:
    """A headline, and a sentence or two."""
    status, profile = snapshot.status, snapshot.profile
    if status and status.diagnosis:
        verdict, found, cause = status.diagnosis.partition(". Likely cause: ")
        headline = verdict.capitalize() if found else "Check the receiver"
        cause = cause or verdict
        return headline, cause[0].upper() + cause[1:]
    if profile is None:
        return "Waiting for samples", "They come through the port 'monitor' of TS Receiver."
    if not snapshot.telegrams:
        return f"Listening for {profile.name}", "No telegram has been decoded yet."
    last = snapshot.telegrams[0]
    words = f"The last telegram began {snapshot.now - last.time:z.0f} s ago"
    if last.hit is None or not last.hit.any():
        return f"Receiving {profile.name}", f"{words}, and none of its bursts was hit."
    hit = f"{last.hit.sum()} of its {len(last.hit)} bursts"
    return f"Receiving {profile.name}", f"{words}. It came through although {hit} were hit."


def figures(status: Status | None) -> dict[str, str]:
    """Those of the status line, by their labels."""

    def figure(name: str, template: str, scale: float = 1) -> str:
        value = getattr(status, name, None)
        return "-" if value is None else template.format(scale * value)

    return {
        "Telegrams": figure("telegrams", "{}"),
        "Candidates": figure("candidates", "{}"),
        "CRC failures": figure("crc_failures", "{}"),
        "Noise floor": figure("floor", "{:z.1f} dBFS"),
        "Interference": figure("load", "{:.0f} %", 100),
        "Crystal": figure("crystal_ppm", "{:+z.0f} ppm"),
        "Clipping": figure("clipping", "{:.1f} %", 100),
        "Overflows": figure("overflows", "{}"),
    }
