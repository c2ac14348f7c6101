"""Errors whose text is meant for the user, and the checks that raise them."""

import numbers
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from .advice import Advice, Wording

Choice = TypeVar("Choice")

_MAX_MESSAGE = 800  # Characters.


class UserError(Exception):
    """An error whose message names the cause and the remedy, and needs no traceback.

    It is made from text, or from Advice if it names a setting.
    """

    wording: Wording | None = None  #: of the front end that shows it

    @property
    def advice(self) -> Advice:
        """The error as data, with its `kind` and the `settings` that it names."""
        if self.args and isinstance(self.args[0], Advice):
            return self.args[0]
        return Advice("unspecified", "{text}", text=super().__str__())

    def __str__(self) -> str:
        return printable((self.wording or Wording()).words(self.advice))


class InputError(UserError, ValueError):
    """A bad argument or file; commands exit with 2."""


class RunError(UserError, RuntimeError):
    """A failure at run time, such as a dead radio or a full disk; commands exit with 1."""


class DefaultText(str):
    """Marks a default value, to tell it from the same text given by the user."""


def printable(text: str) -> str:
    r"""One line that is safe for a terminal, whatever a file or its name has put into it.

    Long text loses its middle, since the cause comes first and the remedy last.

    >>> print(printable("a\x1b[2J.cu8"))
    a\x1b[2J.cu8
    """
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
    kept = _MAX_MESSAGE // 2 - 2
    return text if len(text) <= _MAX_MESSAGE else f"{text[:kept]}...{text[-kept:]}"


def check_range(name: str | Advice, value: Any, low: float, high: float, unit: str = "") -> float:
    """Return `value` as a float if it is a number from `low` to `high`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high):
        valid = f"{low:.10g} to {high:.10g} {unit}".rstrip()
        raise _refusal(name, f"a number from {valid}", value)
    return float(value)


def check_integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int if it is a whole number from `low` to `high`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value == int(value)):
        raise _refusal(name, f"a whole number from {low} to {high}", value)
    return int(value)


def check_choice(name: str, value: Any, choices: Collection[Choice]) -> Choice:
    """Return the one of `choices` that equals `value`."""
    for choice in choices:
        if choice == value:
            return choice
    raise _refusal(name, f"one of {', '.join(map(str, choices))}", value)


def check_kind(name: str, value: Any, kind: Any, valid: str) -> None:
    """Refuse a `value` that is no instance of `kind`. `valid` says in words what would be right."""
    if not isinstance(value, kind):
        raise _refusal(name, valid, value)


def check_each(name: str, values: Any, kind: type, valid: str) -> None:
    """Refuse all but a list of instances of `kind`."""
    if not (isinstance(values, Collection) and all(isinstance(each, kind) for each in values)):
        raise _refusal(name, f"a list of {valid}", values)


def _refusal(name: str | Advice, valid: str, value: Any) -> InputError:
    try:
        quoted = f"{value!r:.80}"
    except ValueError:  # Python does not print an integer of thousands of digits.
        quoted = "a huge number"
    template = "{name} must be {valid}, not {value}"
    return InputError(Advice("bad_value", template, name=name, valid=valid, value=quoted))


@contextmanager
def worded_by(wording: Wording) -> Iterator[None]:
    """Give an InputError this wording, unless an inner `worded_by` has set one."""
    try:
        yield
    except InputError as error:
        error.wording = error.wording or wording
        raise


@contextmanager
def within(place: str, remedy: str = "") -> Iterator[None]:
    """Put the place before the text of an InputError, and any remedy after it."""
    try:
        yield
    except InputError as error:
        ending = f". {remedy}" if remedy else ""
        raise InputError(f"{place}: {error}{ending}") from None
