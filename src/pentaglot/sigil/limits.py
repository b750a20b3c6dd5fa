"""Where Sigil refuses an input, all well above real use."""

MAX_SOURCE_BYTES = 64 << 20
MAX_PUNCTUATION = 5_000_000  # `.`, `||`, brackets and commas in one phrase
MAX_NESTING = 200_000  # brackets and prefixes open at once
MAX_DIGITS = 1_000  # in one number
MAX_REPORTED = 50  # range errors, or typing faults, in one phrase
MAX_DRAWN = 2_000  # operations in one picture
MAX_ENCODED_BYTES = 4_000_000  # so that the phrase is within the limits above
