"""String words on any bytes, and the calendar, against Python's own."""

import codecs
import json
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

PIECES = [*(each.encode() for each in "ab \r\né€\u2003"), b"\xc3", b"\xa9", b"\xe2\x82", b"\xff"]
BYTES = st.lists(st.sampled_from(PIECES), max_size=10).map(b"".join)
NEEDLES = st.lists(st.sampled_from(PIECES), max_size=2).map(b"".join)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def text(result):
    """With each byte that is not UTF-8 as one character."""
    if isinstance(result, list):
        return [text(each) for each in result]
    return result if isinstance(result, str) else result.decode(errors="surrogateescape")


@given(BYTES, NEEDLES, st.integers(0, 12))
@example("é".encode() + b"\xa9\xc3", b"\xa9", 0)
@example("é".encode() + b"\xa9\xc3", b"\xc3", 0)
def test_searching(seq, data, needle, start):
    assert seq("string.find", data, needle) == text(data).find(text(needle))
    assert seq("string.find-from", data, needle, start) == text(data).find(text(needle), start)
    assert seq("string.find-last", data, needle) == text(data).rfind(text(needle))
    assert seq("string.ends-with", data, needle) == data.endswith(needle)


@given(BYTES, NEEDLES, NEEDLES)
def test_replacing(seq, data, old, new):
    by_character = text(data).replace("", text(new)).encode(errors="surrogateescape")
    wanted = data.replace(old, new) if old else by_character
    assert text(seq("string.replace", data, old, new)) == text(wanted)


@given(BYTES, st.sampled_from([1, 60]), st.integers(-2, 12), st.integers(-2, 2000))
def test_cutting(seq, data, times, start, count):
    data *= times
    inside = slice(start, start + count) if min(start, count) >= 0 else slice(0)
    assert seq("string.byte-at", data, start) == (data[start] if 0 <= start < len(data) else -1)
    assert text(seq("string.byte-slice", data, start, count)) == text(data[inside])
    assert text(seq("string.substring", data, start, count)) == text(data)[inside]
    assert text(seq("string.trim", data)) == text(data).strip()
    assert text(seq("string.trim-start", data)) == text(data).lstrip()
    assert text(seq("string.trim-end", data)) == text(data).rstrip()


@given(BYTES)
def test_taking_apart(seq, data):
    lines = text(data).replace("\r\n", "\n").removesuffix("\n").split("\n") if data else []
    assert text(seq("string.lines", data)) == lines
    assert text(seq("string.words", data)) == text(data).split()
    assert text(seq("string.chars", data)) == list(text(data))
    assert json.loads(f'"{text(seq("string.json-escape", data))}"') == text(data)


@given(BYTES, st.integers(-2, 20))
def test_repeating_and_padding(seq, data, count):
    assert text(seq("string.repeat", data, count)) == text(data * count)
    assert text(seq("string.pad-start", data, count)) == text(data).rjust(count)
    assert text(seq("string.pad-end", data, count)) == text(data).ljust(count)


@given(st.text(st.characters(codec="utf-8", min_codepoint=1, exclude_characters="\ufeff")))
def test_decoding_unicode(seq, original):
    assert seq("string.decode", original) == original
    for codec in ("utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
        assert seq("string.decode", f"\ufeff{original}".encode(codec)) == original


@pytest.mark.parametrize(
    ("data", "wanted"),
    [
        ("name;prix\r\ncafé;2 €\r\n".encode("utf-16-le"), "name;prix\r\ncafé;2 €\r\n"),
        ("name;prix\r\ncafé;2 €\r\n".encode("utf-16-be"), "name;prix\r\ncafé;2 €\r\n"),
        ("„Fuß“ «CAFÉ»".encode("cp1252"), "„Fuß“ «CAFÉ»"),
        ("naïve ".encode() + b"caf\xe9", "naïve café"),
        (codecs.BOM_UTF16_LE + b"a\0\x00\xd8b\0c", b"a\xed\xa0\x80bc"),
        (b"\x81", "\x81"),
    ],
)
def test_decoding_what_has_no_mark_or_is_damaged(seq, data, wanted):
    assert seq("string.decode", data) == wanted


def test_decoding_all_of_windows_1252(seq):
    original = " ".join(bytes(range(128, 256)).decode("cp1252", "ignore"))
    assert seq("string.decode", original.encode("cp1252")) == original


@given(st.integers(-(10**16), 10**17))
def test_times_are_written_and_read(seq, time):
    moment = EPOCH + timedelta(microseconds=time)
    form = "%a %-d %b %Y, %I:%M:%S.%f %p %Z%z, 100%% é"
    assert seq("time.format", time, form) == moment.strftime(form)
    assert seq("time.format", time, "%s\0%j") == f"{time // 10**6}\0{moment:%j}"
    assert seq("time.parse", moment.strftime(form), form) == (time, True)


def test_times_ignore_the_local_zone(start_server):
    with start_server({"TZ": "EST5"}) as seq:
        assert seq("time.format", 0, "%F %T %s %Z %") == "1970-01-01 00:00:00 0 UTC %"
        assert seq("time.parse", "1970-01-01T03:00+02:00", "%FT%R%z") == (3600 * 10**6, True)
        assert seq("time.parse", "60.5", "%s.%f") == (60_500_000, True)


@pytest.mark.parametrize("written", ["2031-02-30 UTC", "2031-02-03 EST", "2031-02-03 UTC!", ""])
def test_what_is_not_a_time(seq, written):
    assert seq("time.parse", written, "%F %Z") == (0, False)
