"""Damm's check digit, which shows any one wrong digit and any swap of neighbours."""

_TABLE = (
    "0317598642",
    "7092154863",
    "4206871359",
    "1750983426",
    "6123045978",
    "3674209581",
    "5869720134",
    "8945362017",
    "9438617205",
    "2581436790",
)


def check_digit(digits: str) -> str:
    digit = "0"
    for each in digits:
        digit = _TABLE[int(digit)][int(each)]
    return digit


def is_sound(digits: str) -> bool:
    """Whether the last digit is the check digit of the others."""
    return check_digit(digits) == "0"
