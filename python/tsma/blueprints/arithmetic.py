"""The operators and functions of expressions. They are C's, but division is real.

Numbers are exact fractions while they are small, so that 2946 / 10 - 273.15 gives 21.45 and not
21.450000000000045. What has no result raises ArithmeticError or ValueError.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction

Number = int | Fraction | float
Operation = Callable[..., Number]

MAX_SHIFT = 64
MAX_EXACT_BITS = 128  # Of a numerator or a denominator. It holds the product of any two fields.


def bounded(number: Number) -> Number:
    """The number, as a float if it is too long to stay exact. So every step takes little time."""
    if not isinstance(number, float):
        if max(abs(number.numerator), number.denominator).bit_length() <= MAX_EXACT_BITS:
            return number + 0  # Truth becomes 1.
        number = float(number)
    if not math.isfinite(number):
        raise OverflowError
    return number


def _divide(left: Number, right: Number) -> Number:
    return Fraction(left) / Fraction(right)


def _remainder(left: Number, right: Number) -> Number:
    rest = abs(left) % abs(right)  # type: ignore[operator]
    return -rest if left < 0 else rest


def _round(number: Number) -> int:
    whole = math.floor(abs(Fraction(number)) + Fraction(1, 2))
    return -whole if number < 0 else whole


def _power(base: Number, exponent: Number) -> Number:
    if isinstance(base, float) or exponent % 1 or abs(float(exponent)) > MAX_EXACT_BITS:
        return math.pow(base, exponent)
    return (base if exponent >= 0 else Fraction(base)) ** int(exponent)


def _bitwise(operation: Operation) -> Operation:
    return lambda *numbers: operation(*map(int, numbers))


def _shift(operation: Operation) -> Operation:
    def shift(number: int, places: int) -> Number:
        if places > MAX_SHIFT:
            raise OverflowError
        return operation(number, places)

    return _bitwise(shift)


CONSTANTS = {"e": math.e, "pi": math.pi}
UNARY: dict[str, Operation] = {
    "-": operator.neg,
    "+": operator.pos,
    "!": operator.not_,
    "~": _bitwise(operator.invert),
}
#: From the loosest binding to the tightest. `||` and `&&` are looser still.
BINARY: tuple[dict[str, Operation], ...] = (
    {"|": _bitwise(operator.or_)},
    {"^": _bitwise(operator.xor)},
    {"&": _bitwise(operator.and_)},
    {"==": operator.eq, "!=": operator.ne},
    {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge},
    {"<<": _shift(operator.lshift), ">>": _shift(operator.rshift)},
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": _divide, "%": _remainder},
)
_AS_IN_MATH = "acos asin atan ceil cos cosh exp floor sin sinh sqrt tan tanh"
#: Each with the number of its arguments. None stands for two or more.
FUNCTIONS: dict[str, tuple[Operation, int | None]] = {
    **{name: (getattr(math, name), 1) for name in _AS_IN_MATH.split()},
    "abs": (operator.abs, 1),
    "atan2": (math.atan2, 2),
    "ln": (math.log, 1),
    "log": (math.log10, 1),
    "max": (max, None),
    "min": (min, None),
    "pow": (_power, 2),
    "round": (_round, 1),
}
