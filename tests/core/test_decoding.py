import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pentaglot.core.decoding import argument_text, decode, read_source
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source

TEXT = "q σ\nthé 𝕏 end\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=ascii)
@pytest.mark.parametrize(
    "mark, encoding",
    [
        *(("", each) for each in ("utf-8", "utf-16-le", "utf-16-be")),
        *(("\ufeff", f"utf-{each}") for each in ("8", "16-le", "16-be", "32-le", "32-be")),
    ],
    ids=ascii,
)
def test_every_way_of_saving_gives_one_text(mark, encoding, line_end):
    said = []
    data = (mark + TEXT.replace("\n", line_end)).encode(encoding)
    assert (decode(data, "a", said.append).text, said) == (TEXT, [])


def test_a_legacy_code_page_is_pointed_at():
    said = []
    assert decode(b"one\r\ntwo\r\ncaf\xe9", "a", said.append).text == "one\ntwo\ncafé"
    assert [(each.severity, str(each.span)) for each in said] == [("warning", "a:3:4")]


@pytest.mark.parametrize(
    ("data", "place"),
    [
        ("Málaga\r\n京都 cut".encode() + b"\xc3 end", "a:2:7"),
        (b"caf\xe9 th\xe9 \xe0 " + "é".encode(), "a:1:4"),
        (codecs.BOM_UTF8 + "\ufffd is meant\n".encode() + b"\xff", "a:2:1"),
        (b"no such byte in Windows-1252: \x81", "a:1:31"),
    ],
)
def test_a_bad_byte_is_refused_where_reading_on_would_garble_or_lose_text(data, place):
    with pytest.raises(PentaglotError, match="a is not valid UTF-8") as caught:
        decode(data, "a")
    assert str(caught.value.diagnostics[0].span) == place


@pytest.mark.parametrize("text", ["„Fuß“", "«CAFÉ»", "déjà vu – 5 €"])
def test_a_legacy_code_page_may_look_like_utf8_in_places(text):
    assert decode(text.encode("cp1252"), "a").text == text


def test_a_bad_byte_in_an_argument_leaves_the_rest_alone():
    assert argument_text("京都 caf\udce9") == "京都 café"


def test_a_file_cut_short():
    with pytest.raises(PentaglotError, match="a is not valid UTF-16: truncated data"):
        decode("text".encode("utf-16")[:-1], "a")


@given(st.sampled_from([b"", codecs.BOM_UTF8, codecs.BOM_UTF16, codecs.BOM_UTF32]), st.binary())
def test_any_bytes_give_text_or_a_diagnostic(mark, data):
    said = []
    try:
        assert "\r" not in decode(mark + data, "a", said.append).text
    except PentaglotError as fault:
        said += fault.diagnostics
    assert all("--> a:" in each.render() for each in said)


def test_the_limit_is_exact(tmp_path):
    (file := tmp_path / "a").write_text("1234")
    assert read_source(file, limit=4).text == "1234"
    with pytest.raises(PentaglotError, match="larger than the limit"):
        read_source(file, limit=3)


@pytest.mark.parametrize(
    "path, message",
    [
        ("/dev/zero", "/dev/zero is larger than the limit of 1 MiB"),
        ("/", "cannot read /: Is a directory"),
        ("/no/such", "cannot read /no/such: No such file or directory"),
    ],
)
def test_what_is_not_a_source(path, message):
    with pytest.raises(PentaglotError, match=message):
        read_source(path, limit=1 << 20)


@given(st.text("ab\né𝕏"), st.data())
def test_positions_and_offsets_are_inverses(text, data):
    offset = data.draw(st.integers(0, len(text)))
    line, column = Source(text).position(offset)
    assert line == text.count("\n", 0, offset) + 1
    assert Source(text).offset(line, column) == offset


def test_a_position_outside_the_text_is_clipped():
    source = Source("ab\ncd")
    assert [source.offset(*each) for each in [(0, 0), (1, 99), (9, 1)]] == [0, 2, 5]
