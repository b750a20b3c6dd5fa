"""std:json against Python's json."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

SCALARS = st.none() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False) | st.text()
DOCUMENTS = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=20
)
FRAGMENTS = [*'[]{},:"\\ \n\t01-+.eE\0é', "null", "true", "nul", '"a"', '"a":', "\\u00e9", "\\u12"]
MAX_DEPTH = 10_000


def load(text):
    def refuse(name):
        raise ValueError(name)

    return json.loads(text, parse_int=float, parse_constant=refuse, object_pairs_hook=tuple)


@given(DOCUMENTS, st.booleans(), st.sampled_from([None, 2, "\t"]))
def test_documents_survive_a_round_trip(seq, document, ensure_ascii, indent):
    text = json.dumps(document, ensure_ascii=ensure_ascii, indent=indent)
    written, valid = seq("json", text)
    assert valid
    assert load(written) == load(text)


@settings(max_examples=500)
@given(st.lists(st.sampled_from(FRAGMENTS), max_size=7).map("".join))
def test_the_same_texts_are_valid(seq, text):
    try:
        wanted = load(text)
    except ValueError:
        assert seq("json", text) == ("null", False)
    else:
        written, valid = seq("json", text)
        assert (load(written), valid) == (wanted, True)


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ('{"a": 1, "a": [2.50, 1e2, -0]}', '{"a":1,"a":[2.5,100,-0]}'),
        (r'"\ud83d\ude00 \/"', '"😀 /"'),
        (r'"\ud83d \ude00\ud83d\u0041"', '"\ufffd \ufffd\ufffdA"'),
        ("\ufeff[]\r\n", "[]"),
        ("[1e999, 6.02e23]", "[1e999,602000000000000000000000]"),
    ],
)
def test_exact_json(seq, text, written):
    assert seq("json", text) == (written, True)


@pytest.mark.parametrize("text", ["[1,]", '{"a"}', '{"a":}', "{1:2}", "[}", "1 2", "01", b"\xff"])
def test_invalid_json(seq, text):
    assert seq("json", text) == ("null", False)


def test_nesting_limit(seq):
    deepest = "[" * MAX_DEPTH + "]" * MAX_DEPTH
    assert seq("json", deepest) == (deepest, True)
    assert seq("json", f"[{deepest}]") == ("null", False)


def test_a_large_document(seq):
    text = json.dumps(
        [{"n": n, "s": f"é{n}"} for n in range(20_000)], ensure_ascii=False, separators=",:"
    )
    assert seq("json", text) == (text, True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_every_form_of_unicode(seq, encoding, mark):
    assert seq("json", f'{mark}["é😀"]\r\n'.encode(encoding)) == ('["é😀"]', True)
    assert seq("json", f"{mark}7".encode(encoding)) == ("7", True)
    for word in ("yaml", "yaml-flat"):
        assert seq(word, f"{mark}a: é😀\r\n".encode(encoding)) == ('{"a":"é😀"}', True)


def test_bytes_that_are_not_utf8_pass_through(seq):
    text = b'{"caf\xe9":"\xff\\n\xc2\\"\xe2\x82"}'
    assert seq("json", text) == (text, True)
    assert seq("json-get", text, b"caf\xe9")[1]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('{\n "é": 1,\r\n "é" 2}', "line 3, column 6: expected `:`"),
        ("[1,]", "line 1, column 4: expected a value"),
        ("[1 2]", "line 1, column 4: expected `,` or `]`"),
        ("{'a': 1}", "line 1, column 2: expected a key in double quotes"),
        ('["a', 'line 1, column 4: expected `"` to close the string'),
        (r'"C:\x"', r"line 1, column 5: unknown escape; a backslash is written \\"),
        ("{}\n{}", "line 2, column 1: there is more text after the value"),
        ("[1]".encode("utf-16")[:-1], "line 1, column 3: the UTF-16 is damaged"),
        (b'"\0\0\xd8"\0', "line 1, column 2: the UTF-16 is damaged"),
    ],
)
def test_a_refusal_says_where_and_why(seq, text, reason):
    assert seq("json", text) == ("null", False)
    assert seq("why") == reason


NEAR_EDGES = st.builds(
    lambda sign, power, step: sign * 2**power + step,
    st.sampled_from([1, -1]),
    st.sampled_from([0, 53, 60, 62, 63, 64, 200]),
    st.integers(-3, 3),
)


@given(NEAR_EDGES | st.integers())
def test_whole_numbers_keep_every_digit(seq, number):
    text, fits = str(number), -(2**62) <= number < 2**62
    assert seq("json", text) == seq("yaml", text) == (text, True)
    assert seq("json-float", text) == float(number)
    assert seq("json-whole", text) == ((number, True) if fits else (0, False))
    if fits:
        assert seq("json-int", number) == text
        assert seq("json-whole", f"{text}.00") == (number, True)
    if number >= 0:
        assert seq("yaml", f"[{number:#x}, {number:#o}, +00{text}]")[0] == f"[{text},{text},{text}]"


def test_which_numbers_are_ints(seq):
    assert seq("json-whole", "1e3") == (1000, True)
    assert seq("json-whole", "0.1234567890123456789e19") == (1234567890123456789, True)
    for text in ("1.5", "1e30", "1e999", '"1"', "null"):
        assert seq("json-whole", text) == (0, False)


def test_lookups(seq):
    assert seq("json-get", '{"a": "b", "b": [1], "b": [2]}', "b") == ("[2]", True)
    assert seq("json-get", '{"a": null}', "a") == ("null", True)
    assert seq("json-get", '{"a": "b"}', "b") == ("null", False)
    assert seq("why") == '"b" is not a key of the object'
    assert seq("json-get", '["a", 1]', "a") == seq("json-get", "{}", "") == ("null", False)
    assert seq("json-at", "[5, 6]", 1) == ("6", True)
    for text, index in (('{"a": 1}', 0), ("[]", 0), ("[5]", -1), ("[5]", 1)):
        assert seq("json-at", text, index) == ("null", False)
    assert seq("why") == "index 1 is outside an array of 1"
