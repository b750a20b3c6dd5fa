"""std:json against Python's json, and std:yaml on its subset."""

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
        ("1e999", "null"),
    ],
)
def test_exact_json(seq, text, written):
    assert seq("json", text) == (written, True)


@pytest.mark.parametrize("text", ["[1,]", '{"a"}', '{"a":}', "{1:2}", "[}", "1 2", "01", b'"\xff"'])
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


KEYS = st.text("abc-é", min_size=1, max_size=3)
SETTINGS = st.recursive(
    st.none() | st.booleans() | st.integers(-99, 99) | st.sampled_from(["x y", "http://a:1", 'q"']),
    lambda inner: st.dictionaries(KEYS, inner, max_size=4),
)


def yaml_lines(mapping, step, indent=""):
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from (f"{indent}{key}:", "", "# note: skipped")
            yield from yaml_lines(value, step, indent + step)
        else:
            yield f"{indent}{key}: {value if isinstance(value, str) else json.dumps(value)}"


@given(
    st.dictionaries(KEYS, SETTINGS), st.sampled_from([" ", "    "]), st.sampled_from(["\n", "\r\n"])
)
def test_yaml_keeps_every_line_and_level(seq, mapping, step, line_end):
    written, valid = seq("yaml", line_end.join(yaml_lines(mapping, step)))
    assert (load(written), valid) == (load(json.dumps(mapping)), bool(mapping))


def test_flat_yaml_ignores_indentation(seq):
    assert seq("yaml-flat", "\ufeffa:\n  b: ~\nno colon\n") == ('{"a":"","b":null}', True)
