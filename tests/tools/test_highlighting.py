import random
from pathlib import Path

import pytest
from pygments.lexers import get_lexer_by_name, get_lexer_for_filename
from pygments.token import Error, Name, Text

from pentaglot.languages import LANGUAGES, language_of
from pentaglot.tools.highlighting import LEXERS, typed_part

EXAMPLES = Path(__file__).parents[2] / "examples"


def tokens(language, text):
    return [(kind, value) for _, kind, value in LEXERS[language]().get_tokens_unprocessed(text)]


@pytest.mark.parametrize("language", LANGUAGES.values(), ids=list(LANGUAGES))
def test_pygments_finds_each_lexer(language):
    assert type(get_lexer_by_name(language.name)) is LEXERS[language.name]
    for extension in language.extensions:
        assert type(get_lexer_for_filename(f"a{extension}")) is LEXERS[language.name]


def test_a_perl_module_is_still_perl():
    assert get_lexer_for_filename("a.pm", "k = 2\nreturn k * x\n").name == "Paramath"
    assert get_lexer_for_filename("a.pm", "package A;\nmy $x = 1;\nreturn $x\n").name == "Perl"


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("seq", ": 2dup? ( ..a T -- ) ;", {"2dup?": "Function", "..a": "Variable", "T": "Type"}),
        ("seq", "[dup] :ok i.+ iffy#c", {"dup": "Builtin", ":ok": "Symbol", "i.+": "Builtin"}),
        ("seq", "iffy#c", {"iffy": "Name", "#c": "Single"}),
        ("seq", "-1 0xFF .5 1e9 2x", {"-1": "Integer", "0xFF": "Hex", ".5": "Float", "2x": "Name"}),
        ("seq", '"a#\\"\nb" true', {"a#": "String", '\\"': "Escape", "true": "Constant"}),
        ("seq", "union U { A { f: Int } } swap", {"A": "Class", "Int": "Type", "swap": "Builtin"}),
        ("seq", "include std:math", {"include": "Namespace", "std:math": "Namespace"}),
        ("paramath", "//epsilon 1e-99 # c", {"//epsilon": "Preproc", "1e-99": "Number"}),
        (
            "paramath",
            "def f v\n  return =0(PI)",
            {"f": "Function", "=0": "Builtin", "PI": "Constant"},
        ),
        ("paramath", 'k=0; n := len("#")', {"0": "Number", '"#"': "String"}),
        ("seam", "q α_± S_k* [P+] ? % c", {"α_±": "Builtin", "S_k*": "Keyword", "% c": "Single"}),
        ("seam", "Sky : Pos Vec(3)[Can]", {"Sky": "Name", "Pos": "Constant", "[Can]": "Type"}),
        ("mu", '{"body": {"var": "x"}, "k": 1}', {'"body"': "Keyword", '"x"': "Variable"}),
        ("mu", '{"var": "x", "y": null}', {'"var"': "Tag", '"x"': "String", "null": "Constant"}),
        ("sigil", "R+1@ copy@c5 // c", {"R": "Keyword", "copy": "Builtin", "c5": "Constant"}),
    ],
)
def test_tokens(language, text, expected):
    kinds = {value: kind[-1] for kind, value in tokens(language, text)}
    assert {value: kinds.get(value) for value in expected} == expected


@pytest.mark.parametrize("language", LANGUAGES)
def test_any_text_is_kept_whole_and_has_no_error_tokens(language):
    files = [p for p in sorted(EXAMPLES.rglob("*")) if language_of(p.name) is LANGUAGES[language]]
    texts = [path.read_text(encoding="utf-8")[:5000] for path in files]
    rng = random.Random(3)
    pieces = [*"\"'\\#%/:;,.()[]{} \n\r\t1eé😀", "union ", "include ", '"var"', "def "]
    texts += [example.text for example in LANGUAGES[language].service().examples()]
    for text in texts + ["".join(rng.choices(pieces, k=12)) for _ in range(300)]:
        found = tokens(language, text)
        assert "".join(value for _, value in found) == text
        assert Error not in dict(found), text


@pytest.mark.parametrize(
    ("language", "before", "candidate", "typed"),
    [
        ("seq", "[io.wr", "io.write-line", "io.wr"),
        ("seq", "1 i.ad", "add-one", "i.ad"),
        ("seq", "include std:ma", "std:math", "std:ma"),
        ("seq", "include std:ma", "math", "ma"),
        ("paramath", "//pre", "//precision", "//pre"),
        ("paramath", "x+si", "sin", "si"),
        ("sigil", "c1 . ", "copy", ""),
    ],
)
def test_what_a_completion_replaces(language, before, candidate, typed):
    assert typed_part(language, before, candidate) == typed


def built_in_names():
    from pentaglot.mu.rules.functions import FUNCTIONS
    from pentaglot.paramath.tooling.editor import built_in_completions
    from pentaglot.seam.syntax.operators import Op
    from pentaglot.seq.builtins import builtins
    from pentaglot.seq.loading.program import public_names, written_builtins
    from pentaglot.sigil.syntax.generators import GENERATORS, MACROS

    written = {each.name: each for each in written_builtins().definitions}
    return {
        "seq": public_names({**builtins(), **written}),
        "paramath": [each.name for each in built_in_completions()],
        "seam": [spelling for op in Op for spelling in (op.symbol, op.ascii)],
        "mu": list(FUNCTIONS),
        "sigil": [*GENERATORS, *MACROS],
    }


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_lexer_knows_every_built_in_name(language):
    """The tools may not import a language, so this keeps the lexers' lists whole."""
    plain = (Text, Name, *[Name.Function] * (language != "sigil"))
    names = built_in_names()[language]
    assert [name for name in names if tokens(language, f"{name}(")[0][0] in plain] == []
