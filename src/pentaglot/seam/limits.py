"""The sizes past which SEAM refuses its input."""

MAX_SOURCE_BYTES = 4 << 20
MAX_TOKENS = 200_000
MAX_NESTING = 64  # conditionals inside conditionals
MAX_NUMBER_DIGITS = 100
MAX_TEXT_DATA_BYTES = 256 << 20  # one line, record or JSON object, or a file to embed
MAX_COLUMNS = 1_000  # besides the vector and the label
MAX_INDEX_DIMENSION = 65_536  # keeps a product of 8-bit codes within 32 bits
MAX_MANIFEST_BYTES = 64 << 20
