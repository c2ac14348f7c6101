import math

import pytest
from gnuradio.tsma.blueprints import arithmetic
from gnuradio.tsma.blueprints.expressions import MAX_LENGTH, MAX_NESTING, parse
from gnuradio.tsma.errors import InputError

RAW = {"own": 6, "a": 5, "a b": 7, "huge": 2**64 - 1}
EXACT = {
    "$ + $a - 1": 10,
    "$own * 2": 12,
    "$a b + $a": 12,
    "$skipped + 1": 1,
    "7 / 2": 3.5,
    "2946 / 10 - 273.15": 21.45,
    "0x1F + 010 + .5 + 1e1 + 25E-1": 54,
    "$huge - 1": 2**64 - 2,
    "$huge * $huge / $huge == $huge": 1,
    "7 % 4 * 10 + -7 % 4": 27,
    "5.5 % -2": 1.5,
    "10 - 3 - 2": 5,
    "24 / 4 / 2": 3,
    "2 + 3 * 4": 14,
    "(2 + 3) * +4": 20,
    "- -$": 6,
    "1 << 2 + 1": 8,
    "-16 >> 2": -4,
    "1 << 64": 2**64,
    "1 << 3 < 9": 1,
    "(1 < 1) + 2 * (1 <= 1) + 4 * (1 > 1) + 8 * (1 >= 1)": 10,
    "(0 < 1) + 2 * (2 <= 1) + 4 * (2 > 1) + 8 * (0 >= 1)": 5,
    "(1 == 1) + 2 * (1 != 1) + 4 * (1 != 2)": 5,
    "3 > 2 > 1": 0,
    "2 == 2 < 3": 0,
    "6 & 2 == 2": 0,
    "12 & 10": 8,
    "12 ^ 10": 6,
    "12 | 10": 14,
    "1 | 3 ^ 3 & 2": 1,
    "~5": -6,
    "($ / 4) & 3": 1,
    "!0 + !7": 1,
    "2 && 3": 1,
    "1 || 1 && 0": 1,
    "0 && 1 | 1": 0,
    "0 && 1 / 0": 0,
    "7 || 1 / 0": 1,
    "abs(-2.5)": 2.5,
    "ceil(-1.5) * 10 + floor(-1.5)": -12,
    "round(2.5) * 10 + round(-0.5) + round(0.49)": 29,
    "max(1, 3, 2) * 10 + min(4, 2)": 32,
    "pow(3, 40)": 3**40,
    "pow(10, -2)": 0.01,
    "+".join("1" * (MAX_LENGTH // 2)): MAX_LENGTH // 2,
    "1||1&&1|1^1&1==1<1<<1+1*(" * MAX_NESTING + "1" + ")" * MAX_NESTING: 1,
}
ROUNDED = {
    "e * pi": 8.539734,
    "acos(0.5)": math.pi / 3,
    "asin(0.5)": math.pi / 6,
    "atan(1)": math.pi / 4,
    "atan2(1, -1)": 3 * math.pi / 4,
    "cos(pi / 3)": 0.5,
    "sin(pi / 6)": 0.5,
    "tan(pi / 4)": 1,
    "cosh(ln(2))": 1.25,
    "sinh(ln(2))": 0.75,
    "tanh(ln(2))": 0.6,
    "exp(2)": 7.389056,
    "log(1000)": 3,
    "sqrt(2.25)": 1.5,
    "pow(2, 0.5)": 1.4142136,
    "pow(2, 1000)": 2.0**1000,
}


def value(text):
    return parse(text, [*RAW, "skipped"], "own")(RAW)


@pytest.mark.parametrize("text", EXACT, ids=lambda text: text[:30])
def test_exact_results(text):
    result = value(text)
    assert (float(result) if result % 1 else result) == EXACT[text]
    assert not isinstance(result, bool)


@pytest.mark.parametrize("text", ROUNDED)
def test_functions(text):
    assert value(text) == pytest.approx(ROUNDED[text])


def test_every_operator_and_function_is_tried():
    names = {*arithmetic.FUNCTIONS, *arithmetic.UNARY}.union(*arithmetic.BINARY)
    assert [name for name in names if name not in " ".join(EXACT | ROUNDED)] == []


@pytest.mark.parametrize(
    "text",
    [
        *("1 / 0", "pi / 0", "1 % 0", "sqrt(-1)", "ln(0)", "asin(2)", "pow(0, -1)", "pow(-8, 0.5)"),
        *("1 << 65", "1 << -1", "1 << $huge", "pow(9, $huge)", "exp(1000)", "1e308 * 10"),
        "pow(pow(pow($huge, 128), 128), 128)",
    ],
)
def test_what_has_no_result_says_so_at_once(text):
    with pytest.raises((ArithmeticError, ValueError)) as error:
        value(text)
    assert not isinstance(error.value, InputError)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("__import__('os')", "no function"),
        ("a + 1", r"needs a \$"),
        ("$later", "no earlier field"),
        ("$.real", "an operator in place of '.'"),
        ("2 ** 3", "a value in place of '\\*'"),
        ("$ ? 1 : 2", "an operator"),
        ("1 +", "a value at its end"),
        ("(1", r"'\)' at its end"),
        ("sin 1", r"'\(' in place"),
        ("pow(2)", "takes 2"),
        ("max(2)", "2 or more"),
        ("1e999", "too large"),
        ("\N{ARABIC-INDIC DIGIT THREE}", "a value"),
        ("(" * 33 + "1" + ")" * 33, "nested"),
        ("-" * 33 + "1", "nested"),
        ("1" * 1001, "longer"),
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused_when_it_is_parsed(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text, RAW, "own")
