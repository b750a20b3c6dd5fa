import io
import json
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.mu import Engine, dumps, loads
from pentaglot.mu.api import runner_of
from pentaglot.mu.engine.options import Options
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.streams import records
from pentaglot.mu.streams.job import Job, Tally
from pentaglot.mu.streams.stream import rewrite_stream
from pentaglot.mu.streams.workers import attempt_each
from pentaglot.mu.syntax import careful, reading, scanning, writing

values = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=3)
    ),
    max_leaves=8,
)
PIECES = [*'[]{}:,"\\ \n\t-01.e', '"a"', '"a":', "true", "null", "NaN", "1e999", "é", "\\u00e9"]
near_json = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)


def parse_unaided(text):
    """As a deep value is read, without the json module's help."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(careful, "_OFFERED_LEVELS", 0)
        patch.setattr(reading, "json_module_is_safe", lambda: False)
        return loads(text)


def streamed(data, warn=None, in_batches=True, engine="python"):
    """A job that keeps a tally takes its records one by one."""
    rules = RuleSet([])
    runner = runner_of(Engine(rules, engine=engine), Options())
    job = Job(runner, tally=None if in_batches else Tally(rules))
    pieces = rewrite_stream(io.BufferedReader(io.BytesIO(data)), "in", job, warn)
    return b"".join(map(bytes, pieces)).decode()


def outcome(action, *args):
    try:
        return json.dumps(action(*args))
    except PentaglotError as fault:
        return str(fault)


@given(values, st.sampled_from([None, 1]))
def test_our_reader_and_writer_agree_with_the_json_module(value, indent):
    assert json.dumps(parse_unaided(json.dumps(value, indent=indent))) == json.dumps(value)
    assert "".join(writing._pieces(value)) == dumps(value)
    assert json.dumps(json.loads(dumps(value))) == json.dumps(value)


@given(near_json)
def test_any_text_gives_the_same_value_or_error_by_both_routes(text):
    assert outcome(parse_unaided, text) == outcome(loads, text)


@given(st.lists(near_json, max_size=3))
def test_a_batch_reads_as_its_lines_do(lines):
    data = "\n".join(lines).encode()
    assert outcome(streamed, data, [].append) == outcome(streamed, data, [].append, False)
    assert outcome(streamed, data, [].append) == outcome(streamed, data, [].append, True, "native")


@pytest.mark.parametrize(
    "lines",
    [
        ["1,2"],
        ["[1", "2]"],
        ["1,NaN,2", '"a', 'b"'],
        ["1,NaN,2", "[3", "4]"],
        ["1]", "[2"],
        ['{"a":1,"a":2}'],
        ['{"a" :1,"a":2}'],
        ["NaN"],
    ],
)
def test_lines_cannot_lean_on_each_other(lines):
    assert scanning.scan_lines(lines) is None


@pytest.mark.parametrize(
    "text",
    ["-" + "9081726354" * 3000, "1" + "0" * 5000, '{"z":1,"a":["é青😀\\n",-0.0,1.0,1e+100]}'],
    ids=["long", "round", "mixed"],
)
def test_values_come_through_unchanged(text):
    assert dumps(loads(text)) == text
    assert streamed(text.encode()) == text + "\n"


def test_a_raised_recursion_limit_does_not_overflow_the_stack():
    text, usual = "[" * 150_000 + "]" * 150_000, sys.getrecursionlimit()
    sys.setrecursionlimit(10_000_000)
    try:
        assert dumps(loads(text)) == text
    finally:
        sys.setrecursionlimit(usual)


@pytest.mark.parametrize(
    ("text", "column", "message", "help"),
    [
        ("[1,]", 3, "JSON allows no comma before `]`", "delete it"),
        ("[1 2]", 4, "expected `,` or `]`, found `2`", "is a comma missing before this?"),
        ("[1}", 3, "expected `,` or `]`, found `}`", ""),
        ('{"a": [1', 9, "expected `,` or `]`, but the text ends", "a bracket may be left open"),
        ("{a: 1}", 2, "expected a key in double quotes, found `a`", ""),
        ("['a']", 2, "expected a value, found `'`", "JSON strings take double quotes"),
        ("[True]", 2, "expected a value, found `True`", "JSON writes this as true"),
        (
            "[NaN]",
            2,
            "expected a value, found `NaN`",
            "JSON numbers are finite; use null or a string",
        ),
        ("[$x]", 2, "expected a value, found `$x`", 'a variable is written {"var": "x"}'),
        ("[01]", 2, "expected a value, found `01`", "JSON numbers look like 0, -12, 0.5 and 1e9"),
        ('["a\tb"]', 4, "a string cannot hold the control character U+0009", "write it as \\t"),
        ('["a', 2, "this string is not closed on its line", ""),
        ('{"a":1,"a":2}', 8, 'the key "a" is repeated', "an object has each key once"),
        (
            "[\u00a01]",
            2,
            "expected a value, found U+00A0",
            "U+00A0 (no-break space) often comes from pasted text; type an ordinary space",
        ),
    ],
)
def test_errors(text, column, message, help):
    with pytest.raises(PentaglotError) as caught:
        loads(text)
    [fault] = caught.value.diagnostics
    assert (fault.span.column, fault.message, fault.help) == (column, message, help)


@pytest.mark.parametrize(
    ("module", "limit", "text"),
    [
        (careful, "MAX_NESTING", "[" * 2000),
        (records, "MAX_RECORD_CHARACTERS", " " * 2000),
    ],
    ids=["nesting", "line"],
)
def test_limits(monkeypatch, module, limit, text):
    monkeypatch.setattr(module, limit, 1500)
    with pytest.raises(PentaglotError, match="than the limit of 1500"):
        streamed(text.encode())


def test_a_repeated_key_in_data_is_one_warning():
    warnings = []
    assert reading.parse(Source('{"a":1,"a":2,"a":3}'), warnings.append) == {"a": 3}
    assert streamed(b'1\n{"a":1,"a":2}\n{"b":1,"b":2}', warnings.append) == '1\n{"a":2}\n{"b":2}\n'
    assert [str(each.span) for each in warnings] == ["<input>:1:8", "in:2:8"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("engine", ["python", "native"])
def test_streams_however_they_are_saved(monkeypatch, encoding, line_end, engine):
    monkeypatch.setattr(records, "_CHUNK_BYTES", 7)
    warnings = []
    data = line_end.join(['{"a": "café"}', "", " [1] ", "2"]).encode(encoding)
    assert streamed(data, warnings.append, engine=engine) == '{"a":"café"}\n[1]\n2\n'
    assert len(warnings) == (encoding == "cp1252")


def test_workers_keep_order_and_survive_a_failure():
    def items():
        yield from [4, 2, 1, 0, 8]
        raise ValueError("unreadable")

    results = []
    with pytest.raises(ValueError, match="unreadable"):
        results.extend(attempt_each(lambda item: 8 // item, items(), 2))
    assert results == [(4, 2), (2, 4), (1, 8), (0, None), (8, 1)]
