"""The commands' words for settings: their flags."""

from typing import Any

from ..advice import Changes, Wording

_SHORT_FLAGS = {
    "sample_format": "--format",
    "sample_rate": "--rate",
    "frequency": "--freq",
    "tolerance_ppm": "--tolerance",
    "mirrored": "--mirror",
}


class _Flags(Wording):
    def name(self, setting: str) -> str:
        return self.names.get(setting, f"--{setting.replace('_', '-')}")

    def changes(self, changes: Changes) -> str:
        """As in "with --profile tsunb-eu1 and without --mirror"."""
        flags: dict[str, list[str]] = {"with": [], "without": []}
        for setting, value in changes.items():
            if isinstance(value, bool):
                flags["with" if value else "without"].append(self.name(setting))
            else:
                flags["with"].append(f"{self.name(setting)} {value}")
        return " and ".join(f"{word} {' '.join(flags[word])}" for word in flags if flags[word])


FLAGS = _Flags(_SHORT_FLAGS)


def flags_for(radio: str) -> Wording:
    """As FLAGS, for advice that is about one of several radios."""

    class Named(_Flags):
        def words(self, part: Any) -> Any:
            return f"{radio} alone: {FLAGS.words(part)}"

    return Named(_SHORT_FLAGS)
