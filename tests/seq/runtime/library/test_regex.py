"""`regex.*`: against Python's re where the dialects agree, and by example where they differ."""

import re
import subprocess
import unicodedata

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
        (r"\p{Han}+", "東京、大阪", ["東京", "大阪"]),
        (r"\p{scx=Han}+", "東京、大阪", ["東京、大阪"]),
        (r"\p{punct}\p{digit}\p{Combining_Mark}\p{isCntrl}", "!٣\u0301\n", ["!٣\u0301\n"]),
        (r"\w+", "Ⓐb²", ["Ⓐb"]),
        (r"(?i)\p{Lu}+", "aÉé1", ["aÉé"]),
        (r"(?i)\P{Lu}", "aÉé1", ["1"]),
        ("(?i)[^[:upper:]]", "aA1", ["1"]),
        ("(?i)k+", "kK\u212a", ["kK\u212a"]),
        ("(?i-u)k+", "kK\u212a", ["kK"]),
        (r"\p{Age=6.0}\P{age:V6_0}", "é🥰", ["é🥰"]),
        (r"\p{gcb=RI}\p{Word_Break=ALetter}\p{sb=ATerm}", "🇳a.", ["🇳a."]),
        (r"\p{Assigned}\p{Any}\p{ASCII}\p{Emoji}", "é\u0378a😀", ["é\u0378a😀"]),
        (r"\p{sc!=Greek}", "αa", ["a"]),
        (r"\w{2,40}", "я, да", ["да"]),
        ("[a&&b]|[(]", "a(", ["("]),
    ],
)
def test_the_dialect(seq, pattern, text, matches):
    assert seq("regex.find-all", text, pattern) == (matches, True)


INVALID = r"""
    (a a) * [ [z-a] a{ a{,3} a{3,2} \ (a)\1 (?=a) (?<!a) (?>a) (?P=n) (?#c) (?1) (*ANY) (?C) \K \Z
    \Qa\E [\b] [a-\d] \x4 \x{d800} \p{Nothing} \p{Xan} \x{} (?P<a>x)(?P<a>y) (?P<1>x)
    (?ii) (?) (?i)*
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


def test_categories_agree_with_python(seq):
    codes = [*range(0x3400), *range(0x1D000, 0x1D800)]
    text = "".join(chr(code) for code in codes if unicodedata.ucd_3_2_0.category(chr(code)) != "Cn")
    for name in ("Lu", "Ll", "Nd", "M", "P", "S", "Z"):
        wanted = [each for each in text if unicodedata.category(each).startswith(name)]
        assert seq("regex.find-all", text, rf"\p{{{name}}}") == (wanted, True)


def as_text(result):
    return result if isinstance(result, str) else result.decode(errors="surrogateescape")


PIECES = [b"a", b"b", b" ", "é".encode(), b"\xe9", b"\xc3", b"\xf0\x9f", "😀".encode()]
BYTES = st.lists(st.sampled_from(PIECES), max_size=8).map(b"".join)
NEVER = "|" + "q" * 70_000  # makes a pattern too large for PCRE2's usual library


@given(PATTERNS, BYTES)
def test_a_stray_byte_is_one_character(seq, pattern, data):
    replaced, _ = seq("regex.replace-all", data, f"({pattern})", b"\xff$1>")
    assert as_text(replaced) == re.sub(f"({pattern})", "\udcff\\1>", as_text(data))


@given(st.sampled_from([r"(\w+) (.)", r"\b(.)(\B.)?", "(?i)(É)*(.)"]), BYTES)
def test_size_does_not_change_what_matches(seq, pattern, data):
    small = seq("regex.replace-all", data, pattern, "<$2$1>")
    assert seq("regex.replace-all", data, pattern + NEVER, "<$2$1>") == small


def test_stray_bytes_in_a_pattern_and_in_case_mapping(seq):
    assert seq("regex.split", b"a\xe9b\xe8\xc3\xa9", b"\xe9") == (["a", b"b\xe8\xc3\xa9"], True)
    assert not seq("regex.match?", "any", b"\xe9")
    assert seq("string.to-upper", b"caf\xe9 \xc3\xa9\xc3") == b"CAF\xe9 \xc3\x89\xc3"
    sigmas = "\udc80Σ aΣ\udc80a a\udc80Σ"
    lowered = seq("string.to-lower", sigmas.encode(errors="surrogateescape"))
    assert as_text(lowered) == sigmas.lower()


@pytest.mark.parametrize("tail", ["", " é"])
def test_large_patterns_within_the_limit(seq, tail):
    words = "|".join(rf"\bword{number:05}\b" for number in range(20_000))
    assert seq("regex.find", f"xword00001 word19999{tail}", words) == ("word19999", True)
    assert seq("regex.find", "ab" * 3000 + tail, "(?:a|b){1,5000}") == ("ab" * 2500, True)
    assert seq("regex.captures", f"aababc{tail}", "(ab?){1,2000}?c") == (["ab"], True)
    assert seq("regex.match?", f"a{tail}", r"\w{1,65535}")


@pytest.mark.parametrize("count", [64, 65, 66, 129, 130])
def test_long_counts_are_exact(seq, count):
    text = "a" * 140 + "b"
    assert seq("regex.find", text, f"(a|c){{1,{count}}}") == ("a" * count, True)
    assert seq("regex.find", text, f"(a|c){{1,{count}}}?b") == ("a" * count + "b", True)


def test_the_size_limit_is_exact(seq):
    assert seq("regex.valid?", "a" * 2**20)
    assert not seq("regex.valid?", "a" * (2**20 + 1))
    assert "larger than 1 MiB" in seq("why")


def test_a_refusal_says_why(seq):
    assert not seq("regex.valid?", r"é(a)\1")
    assert seq("why") == (
        "the pattern is not valid near character 6: backreferences are not supported"
    )
    assert not seq("regex.match?", "a", "b")
    assert seq("why") == "the pattern does not match"


def test_a_refused_pattern_does_not_pass_for_no_match(compile_seq):
    program = compile_seq(
        ': try ( String -- ) "a" swap regex.match? son.dump io.write-line ;\n'
        ': main ( -- ) "(a" try "(a" try "((a+){999}){999}" try ;'
    )
    done = subprocess.run([program], capture_output=True, text=True)
    assert (done.stdout, done.returncode) == ("false\nfalse\n", 1)
    assert done.stderr.count("warning: regex.match?: the pattern is not valid") == 1
    assert "error: regex.match?: the pattern is refused: it is larger" in done.stderr
