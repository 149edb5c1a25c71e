"""A compiled reader of decimal numbers that rounds as Python's `float` does."""

from functools import cache

import numpy as np

from rastercli.jit import Buffer, Uint8, kernel

ZERO, NINE, PLUS, MINUS, POINT, COMMA, LETTER_E = b"09+-.,e"
LOWER_CASE = 0x20  # the bit that makes a letter so

MOST_DIGITS = 9 * 10**14  # one more digit still leaves an integer that a float64 holds exactly
EXACT_POWER = 22  # so are the powers of ten up to this
LARGEST_POWER = 80  # of the table; numbers beyond it are left to Python
SPLITTER = 2.0**27 + 1.0


@cache
def powers_of_ten() -> np.ndarray:
    """Each power from -LARGEST_POWER up, as its nearest float64 and what that leaves over."""
    rows = []
    for exponent in range(-LARGEST_POWER, LARGEST_POWER + 1):
        top, bottom = 10 ** max(exponent, 0), 10 ** max(-exponent, 0)
        near_top, near_bottom = (top / bottom).as_integer_ratio()
        rows.append(
            (top / bottom, (top * near_bottom - near_top * bottom) / (bottom * near_bottom))
        )
    return np.array(rows)


@kernel
def is_digit(byte: int) -> bool:
    return ZERO <= byte <= NINE


@kernel
def read_integer(text: Buffer[Uint8], at: int) -> tuple[int, int]:
    """The value, which stops growing at MOST_DIGITS, and its end: `at` if there is none."""
    start, negative = at, text[at] == MINUS
    if negative or text[at] == PLUS:
        at += 1
    if not is_digit(text[at]):
        return 0, start
    value = 0
    while is_digit(text[at]):
        value = min(value * 10 + (text[at] - ZERO), MOST_DIGITS)
        at += 1
    return -value if negative else value, at


@kernel
def read_decimal(text: Buffer[Uint8], at: int, powers: Buffer[float]) -> tuple[float, int, bool]:
    """The value, its end (`at` if there is none) and whether its decimal point is a comma."""
    start, negative = at, text[at] == MINUS
    if negative or text[at] == PLUS:
        at += 1
    digits = exponent = 0
    rest, place = 0.0, 1.0  # the digits that do not fit, as a fraction of the last that does
    found = after_point = comma = False
    while True:
        byte = text[at]
        if is_digit(byte):
            found = True
            if digits < MOST_DIGITS:
                digits = digits * 10 + (byte - ZERO)
                exponent -= 1 if after_point else 0
            else:
                place *= 0.1
                rest += place * (byte - ZERO)
                exponent += 0 if after_point else 1
        elif not after_point and (byte == POINT or (byte == COMMA and is_digit(text[at + 1]))):
            after_point, comma = True, byte == COMMA
        else:
            break
        at += 1
    if text[at] | LOWER_CASE == LETTER_E:
        shift, end = read_integer(text, at + 1)
        found = found and end > at + 1
        exponent, at = exponent + shift, end
    if not found or abs(exponent) > LARGEST_POWER:
        return 0.0, start, False
    value = _scaled(float(digits), rest, exponent, powers)
    return -value if negative else value, at, comma


@kernel
def _scaled(digits: float, rest: float, exponent: int, powers: Buffer[float]) -> float:
    if rest == 0.0 and -EXACT_POWER <= exponent <= 0:  # one rounding of exact values (Clinger)
        return digits / powers[2 * (LARGEST_POWER - exponent)]
    # Otherwise a product good to about 100 bits (Dekker), rounded once.
    row = 2 * (LARGEST_POWER + exponent)
    power, leftover = powers[row], powers[row + 1]
    product = digits * power
    a, b = _halves(digits)
    c, d = _halves(power)
    error = ((a * c - product) + a * d + b * c) + b * d
    return product + (error + digits * leftover + rest * power)


@kernel
def _halves(value: float) -> tuple[float, float]:
    """Two numbers of 26 bits that add up to the value, so that their products are exact."""
    spread = value * SPLITTER
    high = spread - (spread - value)
    return high, value - high
