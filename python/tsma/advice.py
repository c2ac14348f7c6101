"""Advice and errors as data, which each front end puts into its own words."""

from dataclasses import dataclass, field
from string import Formatter
from typing import Any


class Changes(dict[str, Any]):
    """New values for some settings, by the settings' names."""


class Advice:
    """Something to tell the user. Code may branch on its `kind` and `settings`, never on its text.

    Each field of the `template` is either one of the `values` or the name of a setting. A value
    may be more Advice, or Changes. Text from the user belongs in a value, where it stays as it is.

    >>> advice = Advice("no_rate", "{file} has no rate. Give {sample_rate}.", file="a{1}.cu8")
    >>> advice.settings
    {'sample_rate'}
    >>> Wording({"sample_rate": "--rate"}).words(advice)
    'a{1}.cu8 has no rate. Give --rate.'
    """

    def __init__(self, kind: str, template: str, **values: Any) -> None:
        self.kind, self.template, self.values = kind, template, values

    @property
    def settings(self) -> set[str]:
        """The names of all the settings that it speaks of."""
        fields = {name for _, name, _, _ in Formatter().parse(self.template) if name}
        settings = fields - self.values.keys()
        for value in self.values.values():
            if isinstance(value, Advice | Changes):
                settings.update(value.settings if isinstance(value, Advice) else value)
        return settings


@dataclass(frozen=True)
class Wording:
    """What one front end calls each setting: its entry in `names`, or else its name in Python."""

    names: dict[str, str] = field(default_factory=dict)

    def name(self, setting: str) -> str:
        """The flag, label or key of a setting."""
        return self.names.get(setting, f"`{setting}`")

    def changes(self, changes: Changes) -> str:
        """Words that follow "Try again"."""
        parts = []
        for setting, value in changes.items():
            if isinstance(value, bool):
                value = "Yes" if value else "No"
            parts.append(f"{self.name(setting)} set to {value}")
        return f"with {' and '.join(parts)}"

    def words(self, part: Any) -> Any:
        """Advice or Changes as text. Anything else is returned as it is."""
        if isinstance(part, Advice):
            fields = {setting: self.name(setting) for setting in part.settings} | part.values
            return part.template.format(**{name: self.words(fields[name]) for name in fields})
        return self.changes(part) if isinstance(part, Changes) else part
