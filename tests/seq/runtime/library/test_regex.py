"""`regex.*`: against Python's re where the dialects agree, and by example where they differ."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

ATOMS = st.sampled_from(["a", "b", "é", ".", "[ab]", "[^a]", r"\w", r"\d", r"\S", r"\ba", "(?i:A)"])
REPEATS = st.sampled_from(["*", "+", "?", "*?", "+?", "??", "{2}", "{1,2}", "{0,2}?", "{2,}"])

# No part of these can match nothing, since engines differ over repeating such a part.
PATTERNS = st.recursive(
    ATOMS,
    lambda inner: st.one_of(
        st.builds("{}{}".format, inner, inner),
        st.builds("({}|{})".format, inner, inner),
        st.builds("({}){}{}".format, inner, REPEATS, inner),
        st.builds("{}(?:{}){}".format, inner, inner, REPEATS),
    ),
    max_leaves=6,
)


@settings(max_examples=400)
@given(PATTERNS, st.text("aab é1", max_size=10))
def test_agreement_with_python(seq, pattern, text):
    first = re.search(pattern, text)
    assert seq("regex.match?", text, pattern) == bool(first)
    assert seq("regex.find", text, pattern) == ((first[0], True) if first else ("", False))
    assert seq("regex.captures", text, pattern) == (
        list(first.groups("")) if first else [],
        bool(first),
    )
    assert seq("regex.find-all", text, pattern) == (
        [m[0] for m in re.finditer(pattern, text)],
        True,
    )
    assert seq("regex.replace-all", text, pattern, "<$0>") == (
        re.sub(pattern, r"<\g<0>>", text),
        True,
    )


@settings(max_examples=400)
@given(st.text("a1é\\()[]{}|*+?^$.,-&~:<>=!#Pipx \0", max_size=10))
def test_any_pattern_is_either_valid_or_refused(seq, pattern):
    assert seq("regex.split", "a1 é", pattern)[1] == seq("regex.valid?", pattern)


@pytest.mark.parametrize(
    ("pattern", "text", "matches"),
    [
        ("", "aé", ["", "", ""]),
        ("a*", "baaac", ["", "aaa", ""]),
        ("a$", "a\n", []),
        ("(?m)^.*$", "a\n\nb\n", ["a", "", "b", ""]),
        ("(?mR)^.+$", "a\r\nb", ["a", "b"]),
        ("(?s)a.", "a\n", ["a\n"]),
        ("(?U)a+", "aa", ["a", "a"]),
        ("(?x) a b # c\n [ d ]", "abd", ["abd"]),
        ("((?i)é)é", "Éé ÉÉ", ["Éé"]),
        ("a++a", "aa", ["aa"]),
        (r"\b\w+\b", "हिन्दी x²", ["हिन्दी", "x"]),
        (r"(?-u)\w+", "aé", ["a"]),
        (r"\<.|.\>", "abc", ["a", "c"]),
        (r"\d\s", "٣\u00a0", ["٣\u00a0"]),
        ("[[:alpha:]]+", "aé", ["a"]),
        (r"\p{Greek}\p{Uppercase_Letter}\PL", "αB1", ["αB1"]),
        (r"\u00e9\x{1F600}\v", "é😀\v", ["é😀\v"]),
        ("[a-z&&[^aeiou]]+", "strength", ["str", "ngth"]),
        (r"[\w--\d]+", "a1b", ["a", "b"]),
        ("[a-c~~b-d]", "abcd", ["a", "d"]),
        (r"[^\W\d]+", "a1 b", ["a", "b"]),
        ("[]-]", "]-", ["]", "-"]),
    ],
)
def test_the_dialect(seq, pattern, text, matches):
    assert seq("regex.find-all", text, pattern) == (matches, True)


INVALID = r"""
    (a a) * [ [z-a] a{ a{,3} a{3,2} \ (a)\1 (?=a) (?<!a) (?>a) (?P=n) (?#c) (?1) (*ANY) (?C) \K \Z
    \Qa\E [\b] [a-\d] \x4 \x{d800} \p{Nothing} (?P<a>x)(?P<a>y) (?P<1>x) (?ii) (?) (?i)*
"""


@pytest.mark.parametrize("pattern", [*INVALID.split(), "(" * 65 + ")" * 65, "((a+){999}){999}"])
def test_invalid_patterns(seq, pattern):
    assert not seq("regex.valid?", pattern)
    assert seq("regex.find-all", "a", pattern) == ([], False)
    assert seq("regex.split", "a", pattern) == (["a"], False)
    assert seq("regex.replace", "a", pattern, "b") == ("a", False)


def test_the_deepest_nesting(seq):
    assert seq("regex.match?", "b", "(a|" * 64 + "b" + ")+" * 64)


def test_replacements(seq):
    pattern = "(?P<x>a)(?<y>b)"
    assert seq("regex.replace", "abab", pattern, "$y${x}_$1a $$ $9 $- ${x") == (
        "ba_ $  $- ${xab",
        True,
    )
    assert seq("regex.replace", "c", pattern, "$1") == ("c", True)
    assert seq("regex.split", ",a,,", ",") == (["", "a", "", ""], True)


@pytest.mark.parametrize(
    "pattern", ["(a+)+$", "(a|aa)*[bc]", "a*a*a*a*[bc]", "(a?){30}a{30}[bc]", "(.*){9}[bc]", "a+?$"]
)
def test_no_pattern_runs_away(seq, pattern):
    """Each would take a plain backtracking search from minutes to centuries."""
    assert not seq("regex.match?", "a" * 200_000 + "!", pattern)


def test_more_patterns_than_are_kept(seq):
    for number in [*range(100), *range(100)]:
        assert seq("regex.find", f"x{number}y", f"{number}.") == (f"{number}y", True)
