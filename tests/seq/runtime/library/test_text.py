"""Strings, numbers, encodings and paths, against Python's own."""

import base64
import json
import math
import random
import struct
import sys
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

INTS = st.integers(-(2**62), 2**62 - 1)
FEW_LETTERS = st.text("ab é€😀", max_size=12)
NEARLY_UTF8 = st.lists(
    st.sampled_from(b"a\x7f\x80\x8f\x90\x9f\xa0\xbf\xc0\xc2\xe0\xe2\xed\xf0\xf4\xf5"), max_size=12
).map(bytes)


def as_bytes(result):
    return result.encode() if isinstance(result, str) else result


@given(FEW_LETTERS, st.integers(-2, 14), st.integers(-2, 14))
def test_indexing_counts_characters(seq, text, start, count):
    assert seq("string.length", text) == len(text)
    assert seq("string.byte-length", text) == len(text.encode())
    assert seq("string.char-at", text, start) == (
        ord(text[start]) if 0 <= start < len(text) else -1
    )
    wanted = text[start : start + count] if min(start, count) >= 0 else ""
    assert seq("string.substring", text, start, count) == wanted


@given(FEW_LETTERS, st.text("ab€", max_size=2))
def test_searching(seq, text, needle):
    assert seq("string.find", text, needle) == text.find(needle)
    assert seq("string.contains", text, needle) == (needle in text)
    assert seq("string.starts-with", text, needle) == text.startswith(needle)
    assert seq("string.equal?", text, needle) == (text == needle)
    assert seq("string.concat", text, needle) == text + needle
    if needle:
        assert seq("string.split", text, needle) == text.split(needle)


@given(NEARLY_UTF8)
def test_invalid_utf8_is_found_exactly(seq, data):
    text = data.decode(errors="surrogateescape")
    assert seq("string.length", data) == len(text)
    assert seq("string.utf8?", data) == (data.decode(errors="ignore") == text)
    assert json.loads(seq("son", data).replace("\\x", "\\udc")) == text


def test_case_mapping_of_every_character(seq):
    every = " ".join(chr(code) for code in range(0x20000) if not 0xD800 <= code < 0xE000)
    assert seq("string.to-upper", every) == every.upper()
    assert seq("string.to-lower", every) == every.lower()


@given(st.text("ΣΑa1 '.\u0301ʰ", max_size=6))
def test_sigma_is_final_at_the_end_of_a_word(seq, text):
    assert seq("string.to-lower", text) == text.lower()


def test_trim_removes_unicode_white_space(seq):
    # Python also counts the four separators from U+001C, which Unicode does not.
    spaces = "".join(
        c for c in map(chr, range(0x3001)) if c.isspace() and c not in "\x1c\x1d\x1e\x1f"
    )
    assert seq("string.trim", f"{spaces}\u200ba b\x1c{spaces}") == "\u200ba b\x1c"
    assert seq("string.trim", spaces) == ""


@given(st.text())
@example("\x1b\x7f\x85")
def test_json_escape_reads_back(seq, text):
    assert json.loads(f'"{seq("string.json-escape", text)}"') == text


@given(st.integers(-5, 0x110005))
@example(0xD800)
@example(0x110000)
def test_characters(seq, code):
    valid = 0 <= code <= sys.maxunicode and not 0xD800 <= code < 0xE000
    assert seq("char->string", code) == (chr(code) if valid else "")


@given(INTS)
def test_ints_as_text_and_bytes(seq, number):
    assert seq("int->string", number) == str(number)
    assert seq("string->int", f" {number:+}\n") == (number, True)
    assert as_bytes(seq("int.to-bytes-i32-be", number)) == (number % 2**32).to_bytes(4)


def test_ints_must_fit_63_bits(seq):
    for number in (2**62 - 1, -(2**62)):
        assert seq("string->int", f"{number:040}") == (number, True)
    beyond = map(str, (2**62, -(2**62) - 1, 2**63 - 1, -(2**63), 2**64 + 1, 10**40))
    for text in (*beyond, "", "-", "1.0", "0x1", "1 2", "١", b"1\xff"):
        assert seq("string->int", text) == (0, False), text


def test_floats_print_with_the_fewest_digits(seq):
    chance = random.Random(1)
    numbers = [2.0**power for power in range(-1074, 1024)]
    numbers += [struct.unpack("d", chance.randbytes(8))[0] for _ in range(1000)]
    numbers += [round(chance.uniform(-1e6, 1e6), chance.randrange(14)) for _ in range(1000)]
    for number in filter(math.isfinite, [0.0, -0.0, 1e21, 1e23, 1e-7, 0.1 + 0.2, *numbers]):
        assert seq("float->string", number) == f"{Decimal(repr(number)).normalize():f}"
    assert [seq("float->string", x) for x in (math.inf, -math.inf, math.nan)] == [
        "inf",
        "-inf",
        "NaN",
    ]


@given(st.from_regex(r"[-+]?[0-9]{0,18}\.?[0-9]{0,18}([eE][-+]?[0-9]{0,3})?", fullmatch=True))
@example("-Infinity")
@example("iNf")
def test_reading_floats(seq, text):
    try:
        wanted = (float(text), True)
    except ValueError:
        wanted = (0.0, False)
    assert seq("string->float", text) == wanted


@pytest.mark.parametrize("text", [" 1", "1 ", "0x10", "1_0", "infin", "nan(1)", "1\0"])
def test_what_is_not_a_float(seq, text):
    assert seq("string->float", text) == (0.0, False)


@given(st.floats(width=32, allow_nan=False))
def test_single_precision_bytes(seq, number):
    assert as_bytes(seq("float.to-bytes-f32-be", number)) == struct.pack(">f", number)


@given(st.binary())
def test_encodings(seq, data):
    spellings = {
        "base64": base64.b64encode(data).decode(),
        "base64url": base64.urlsafe_b64encode(data).decode().rstrip("="),
        "hex": data.hex(),
    }
    for name, text in spellings.items():
        assert seq(f"encoding.{name}-encode", data) == text
        decoded, valid = seq(f"encoding.{name}-decode", text)
        assert (as_bytes(decoded), valid) == (data, True)


@pytest.mark.parametrize(
    ("name", "texts"),
    [
        ("base64", ["QQ", "QQ=", "QR==", "Q===", "====", "QQ==QQ==", "QQ==\n", "-_-_"]),
        ("base64url", ["QQ==", "QR", "Q", "+/+/"]),
        ("hex", ["a", "0g", "0x00", " 0"]),
    ],
)
def test_decoding_is_strict(seq, name, texts):
    assert [seq(f"encoding.{name}-decode", text) for text in texts] == [("", False)] * len(texts)


@pytest.mark.parametrize(
    ("path", "parent", "filename"),
    [
        ("a/b/", "a", "b"),
        ("/a", "/", "a"),
        ("a", "", "a"),
        ("a//b", "a", "b"),
        ("a/./b/.", "a", "b"),
        ("./a", ".", "a"),
        ("a/..", "a", None),
        (".", "", None),
        ("/", None, None),
        ("", None, None),
    ],
)
def test_path_parts(seq, path, parent, filename):
    assert seq("os.path-parent", path) == (parent or "", parent is not None)
    assert seq("os.path-filename", path) == (filename or "", filename is not None)
