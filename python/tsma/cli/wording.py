"""The commands' words for settings: their flags."""

from ..advice import Changes, Wording

# The other flags are the settings' names, with dashes.
_SHORT_NAMES = {
    "sample_format": "format",
    "sample_rate": "rate",
    "frequency": "freq",
    "tolerance_ppm": "tolerance",
    "mirrored": "mirror",
}


class _Flags(Wording):
    def name(self, setting: str) -> str:
        return f"--{self.names.get(setting, setting).replace('_', '-')}"

    def changes(self, changes: Changes) -> str:
        """As in "with --profile tsunb-eu1 and without --mirror"."""
        flags: dict[str, list[str]] = {"with": [], "without": []}
        for setting, value in changes.items():
            if isinstance(value, bool):
                flags["with" if value else "without"].append(self.name(setting))
            else:
                flags["with"].append(f"{self.name(setting)} {value}")
        return " and ".join(f"{word} {' '.join(flags[word])}" for word in flags if flags[word])


FLAGS = _Flags(_SHORT_NAMES)
