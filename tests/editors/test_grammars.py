"""The TextMate grammars, under VS Code's own tokenizer."""

import json
import os
import random
import re
import subprocess
from pathlib import Path

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.languages import LANGUAGES, language_of
from pentaglot.tools.highlighting import LEXERS
from pentaglot.tools.highlighting.textmate import grammar, scope_of

ROOT = Path(__file__).parents[2]
MODULES = ROOT / "editors/vscode/node_modules"

pytestmark = pytest.mark.skipif(not MODULES.is_dir(), reason="needs `make vsix` to have run")


def in_vs_code(language, texts):
    done = subprocess.run(
        ["node", Path(__file__).with_name("tokenize.js")],
        input=json.dumps({"grammar": grammar(LEXERS[language]), "texts": texts}),
        env={**os.environ, "NODE_PATH": str(MODULES)},
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return [
        [(text, scope.removesuffix(f".{language}").removesuffix("source")) for text, scope in each]
        for each in json.loads(done.stdout)
    ]


def in_pygments(language, text):
    found = LEXERS[language]().get_tokens_unprocessed(text)
    return [(value, scope_of(kind)) for _, kind, value in found]


def by_character(tokens):
    return [(char, scope) for text, scope in tokens for char in text if not char.isspace()]


def assert_alike(language, texts):
    for (name, text), tokens in zip(
        texts.items(), in_vs_code(language, [*texts.values()]), strict=True
    ):
        ours, theirs = by_character(in_pygments(language, text)), by_character(tokens)
        at = next(
            (at for at, pair in enumerate(zip(ours, theirs, strict=True)) if pair[0] != pair[1]),
            None,
        )
        assert at is None, (
            name,
            "".join(char for char, _ in ours[at : at + 30]),
            ours[at],
            theirs[at],
        )


def examples(language):
    """Those in examples/, the playground and the manual, and the standard modules."""
    paths = (path for each in ("examples", "src") for path in sorted((ROOT / each).rglob("*")))
    found = {
        str(path): read_source(path).text
        for path in paths
        if path.is_file() and language_of(path.name) is LANGUAGES[language]
    }
    for page in sorted(ROOT.glob("docs/**/*.md")):
        blocks = re.finditer(rf"^```{language}\b.*\n((?:.*\n)*?)```", page.read_text("utf-8"), re.M)
        found |= {f"{page.name}:{each.start()}": each[1] for each in blocks}
    return found


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_example_is_coloured_as_by_pygments(language):
    texts = examples(language)
    assert len(texts) > 2
    assert_alike(language, texts)


@pytest.mark.parametrize("language", LANGUAGES)
def test_so_is_a_jumbled_line(language):
    rng = random.Random(5)
    pieces = sorted(
        {
            text
            for each in examples(language).values()
            for text, _ in in_pygments(language, each[:3000])
        }
    )
    pieces = [each for each in pieces if "\n" not in each and len(each) < 12]
    marks = [*"\"'\\#%/:;,.()[]{}  é😀", " :> ", " union ", " format "]
    lines = (
        "".join(rng.choice(rng.choice((pieces, marks))) for _ in range(10)) for _ in range(400)
    )
    assert_alike(language, {line: line for line in lines})


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        (
            "seq",
            ': f ( Int -- ) :> ( x ) match _ -> "a {:>8}" format end ; # c',
            {
                "f": "entity.name.function",
                "Int": "support.type",
                "x": "variable.other",
                "_": "variable.language",
                "{:>8}": "constant.character.escape",
                "format": "support.function",
                "# c": "comment.line",
            },
        ),
        ("seq", ': f ( Int\n; "a\nb" 1', {";": "keyword.control", "1": "constant.numeric"}),
        (
            "paramath",
            "//model fx-82\nreturn ln(x)",
            {"//model": "keyword.control.directive", "ln": "support.function"},
        ),
        ("seam", "q σ % c", {"σ": "support.function", "% c": "comment.line"}),
        ("mu", "r: [$x] when $x => 1", {"$x": "variable.other", "when": "keyword.control"}),
        ("sigil", "copy@c5", {"copy": "support.function", "c5": "constant.language"}),
    ],
)
def test_scopes(language, text, expected):
    scopes = dict(in_vs_code(language, [text])[0])
    assert {each: scopes.get(each) for each in expected} == expected
