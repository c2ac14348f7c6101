"""Errors whose text is meant for the user, and the checks that raise them."""

import numbers
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Choice = TypeVar("Choice")

_MAX_MESSAGE = 800  # Characters.


class InputError(ValueError):
    """A bad argument or file. The message names the cause and the remedy; commands exit with 2."""

    def __str__(self) -> str:
        return printable(super().__str__())


class RunError(RuntimeError):
    """A failure at run time, such as a dead radio or a full disk; commands exit with 1."""

    def __str__(self) -> str:
        return printable(super().__str__())


def printable(text: str) -> str:
    r"""One line that is safe for a terminal, whatever a file or its name has put into it.

    A long one loses its middle, since the cause comes first and the remedy last.

    >>> print(printable("a\x1b[2J.cu8"))
    a\x1b[2J.cu8
    """
    text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
    kept = _MAX_MESSAGE // 2 - 2
    return text if len(text) <= _MAX_MESSAGE else f"{text[:kept]}...{text[-kept:]}"


def check_range(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    """Return `value` as a float if it is a number from `low` to `high`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high):
        valid = f"{low:.10g} to {high:.10g} {unit}".rstrip()
        raise InputError(f"{name} must be a number from {valid}, not {_quoted(value)}")
    return float(value)


def check_integer(name: str, value: Any, low: int, high: int) -> int:
    """Return `value` as an int if it is a whole number from `low` to `high`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and low <= value <= high and value == int(value)):
        valid = f"{low} to {high}"
        raise InputError(f"{name} must be a whole number from {valid}, not {_quoted(value)}")
    return int(value)


def check_choice(name: str, value: Any, choices: Collection[Choice]) -> Choice:
    """Return the one of `choices` that equals `value`."""
    for choice in choices:
        if choice == value:
            return choice
    raise InputError(f"{name} must be one of {', '.join(map(str, choices))}, not {_quoted(value)}")


def _quoted(value: Any) -> str:
    try:
        return f"{value!r:.80}"
    except ValueError:  # Python does not print an integer of thousands of digits.
        return "a huge number"


@contextmanager
def within(place: str) -> Iterator[None]:
    """Put the place before the text of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
