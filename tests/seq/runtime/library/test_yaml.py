"""std:yaml, through libyaml and without it."""

import json
import os

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

REFUSED = ("{}", False)


@pytest.fixture(scope="module")
def bare(start_server, tmp_path_factory):
    """A server that cannot load libyaml."""
    folder = tmp_path_factory.mktemp("libraries")
    (folder / "libyaml-0.so.2").write_text("found first, and not a library")
    with start_server({**os.environ, "LD_LIBRARY_PATH": str(folder)}) as server:
        yield server


@pytest.mark.parametrize(
    ("text", "written"),
    [
        ("a:\n- 1\n- b: [x, {c: d}]\n  e:\n", '{"a":[1,{"b":["x",{"c":"d"}],"e":null}]}'),
        ("a: 'it''s' # no\nb: \"\\u00e9\\0\"\nc: x#y", r"""{"a":"it's","b":"é\u0000","c":"x#y"}"""),
        ("a: |\n  x\n   y\nb: >-\n  x\n  y\nc: x\n  y", r'{"a":"x\n y\n","b":"x y","c":"x y"}'),
        ("[~, Null, TRUE, False, no, on, tRue]", '[null,null,true,false,"no","on","tRue"]'),
        ("[017, 0o17, 0x1F, +1., .5e1, -.Inf, .NaN]", "[17,15,31,1,5,-.inf,.nan]"),
        ("[1_0, 0b1, 22:22, Nan, inf, -0x1, .]", '["1_0","0b1","22:22","Nan","inf","-0x1","."]'),
        ("[!!str 1, !!int '2', !!float 3, ! 4, !!binary aGk=]", '["1",2,3,"4","hi"]'),
        ("200: a\ntrue: b\n1.10: c", '{"200":"a","true":"b","1.10":"c"}'),
        ("[&a 1.0, *a, &a [2], *a, {&k 3: *k}, {*k : 4}]", '[1,1,[2],[2],{"3":3},{"3":4}]'),
        ("- &a {x: 1, y: 1}\n- {x: 2, <<: *a}", '[{"x":1,"y":1},{"x":2,"y":1}]'),
        ("<<: [{x: 1, y: 1}, {y: 2, z: 2}]\nx: 3\n'<<': 4", '{"y":1,"z":2,"x":3,"<<":4}'),
        ("%YAML 1.2\n---\na: 1\n---\n# nothing\n", '{"a":1}'),
        ("text", '"text"'),
        ('[?x, ::1, {"a,":1, b: :c}, x &y:z]', '["?x","::1",{"a,":1,"b":":c"},"x &y:z"]'),
        ('{\n\t"a": "\\ud83d\\ude00"}', '{"a":"😀"}'),
        ("a: x\u2028 y\x85z", '{"a":"x\u2028 y\\u0085z"}'),
        (b'\xe9: "\xff\\U000F00FF" # \xe8', b'{"\xe9":"\xff\xf3\xb0\x83\xbf"}'),
    ],
)
def test_what_documents_mean(seq, text, written):
    assert seq("yaml", text) == seq("yaml", written) == (written, True)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("# nothing", "the text holds no document"),
        ("a: 1\n b: 2", "line 2, column 3: mapping values are not allowed"),
        ("a: [1\nb: 2", "line 2, column 2: did not find expected ',' or ']'"),
        ("a:\n é\x01", "line 2, column 3: control characters"),
        ("a: 1\n---\nb: 2", "line 3, column 1: a second document starts here"),
        ("a: *b", "line 1, column 4: no anchor &b"),
        ("a: &b [*b]", "line 1, column 8: *b is inside"),
        ("a: &b:c d", "line 1, column 6: did not find expected alphabetic"),
        ("a: !Ref b", "line 1, column 4: the tag !Ref"),
        ("a: !!int b", "line 1, column 4: this value cannot have the tag !!int"),
        ("a: {{ b }}", "line 1, column 5: a key must be text"),
        ("{<<: [{a: 1}, 2]}", "`<<` needs one or more mappings"),
        ("0x" + "f" * 1001, "too many digits"),
    ],
)
def test_a_refusal_says_where_and_why(seq, text, reason):
    assert seq("yaml", text) == REFUSED
    assert reason in seq("why")


def test_several_documents(seq):
    assert seq("yaml-all", "a: 1\n---\n---\n- 2\n") == ('[{"a":1},null,[2]]', True)
    assert seq("yaml-all", "") == ("[]", True)
    assert seq("yaml-all", "&a 1\n---\n*a") == ("[]", False)


def test_aliases_cannot_multiply_without_end(seq):
    def levels(count):
        lines = (f"- &a{n + 1} [{', '.join([f'*a{n}'] * 10)}]" for n in range(count))
        return "\n".join(["- &a0 ha", *lines])

    assert seq("yaml", levels(4))[0].count("ha") == 11_111
    assert seq("yaml", levels(30)) == REFUSED
    assert "aliases add more than 16 MiB" in seq("why")


def test_nesting_limit(seq):
    assert seq("yaml", "- " * 1000 + "1") == ("[" * 1000 + "1" + "]" * 1000, True)
    assert seq("yaml", "- " * 1001 + "1") == seq("yaml", "[" * 1_000_000) == REFUSED


KEYS = st.text("abcé", min_size=1, max_size=3)
SETTINGS = st.recursive(
    st.none() | st.booleans() | st.integers() | st.sampled_from(["x y", "http://a:1", 'q"']),
    lambda inner: st.dictionaries(KEYS, inner, min_size=1, max_size=4),
    max_leaves=10,
)


def yaml_lines(mapping, step, indent=""):
    for key, value in mapping.items():
        if isinstance(value, dict):
            yield from (f"{indent}{key}:", "", "# note: skipped")
            yield from yaml_lines(value, step, indent + step)
        else:
            yield f"{indent}{key}: {value if isinstance(value, str) else json.dumps(value)}"


@given(
    st.dictionaries(KEYS, SETTINGS, min_size=1),
    st.sampled_from([" ", "    "]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_simple_settings_need_no_library(seq, bare, mapping, step, line_end):
    text = line_end.join(yaml_lines(mapping, step))
    written = json.dumps(mapping, ensure_ascii=False, separators=",:")
    assert seq("yaml", text) == bare("yaml", text) == bare("yaml", written) == (written, True)


LINES = st.builds(
    "{}{}{}".format,
    st.sampled_from(["", "", " ", "  ", "- ", "---"]),
    st.sampled_from(["a: ", "b: ", "a b : ", "a:", "", "'a': ", "# "]),
    st.lists(st.sampled_from([*"x1 :#'\"[|&-,", "'x'", " # y"]), max_size=3).map("".join),
)


@settings(max_examples=500)
@given(st.lists(LINES, max_size=3).map("\n".join))
def test_without_the_library_nothing_is_misread(seq, bare, text):
    assert bare("yaml", text) in (REFUSED, seq("yaml", text))


def test_without_the_library_a_refusal_names_it(bare):
    assert bare("yaml", "hosts:\n  - one\n") == REFUSED
    assert bare("why").startswith("line 2, column 3: this is more than `key: value`, and needs lib")


def test_flat_reading_ignores_indentation(seq):
    text = "a:\n  b: ~ # none\nno colon\nc:'1'\nd: x: y"
    assert seq("yaml-flat", text) == ('{"a":"","b":null,"c":"1","d":"x: y"}', True)
    assert seq("yaml-flat", "a:\n  - one\n") == REFUSED
