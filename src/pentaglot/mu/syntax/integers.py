"""Integers to and from decimal text, past the 4,300 digits at which Python refuses.

Both split the number in halves, which avoids the quadratic cost behind that refusal.
"""

_DIRECT_DIGITS = 600  # Python's own limit cannot be set lower than 640
_DIRECT_BITS = 1900


def read_integer(text: str) -> int:
    if len(text) <= _DIRECT_DIGITS:
        return int(text)
    if text[0] == "-":
        return -read_integer(text[1:])
    half = len(text) // 2
    high: int = read_integer(text[:-half]) * 5**half << half
    return high + read_integer(text[-half:])


def write_integer(number: int) -> str:
    if number.bit_length() <= _DIRECT_BITS:
        return str(number)
    import decimal

    def convert(part: int) -> decimal.Decimal:
        if part.bit_length() <= _DIRECT_BITS:
            return decimal.Decimal(part)
        half = part.bit_length() // 2
        return convert(part >> half) * decimal.Decimal(2) ** half + convert(part & (1 << half) - 1)

    with decimal.localcontext(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX):
        return str(convert(number))
