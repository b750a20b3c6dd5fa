"""From text to logical lines of tokens. It never fails: the parser reports stray characters."""

import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, cast

from pentaglot.paramath.syntax.tree import KEYWORDS

Kind = Literal["number", "name", "symbol", "pragma", "python", "comment", "stray", "end"]

NAME = r"[^\W\d]\w*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TAB_WIDTH = 4

_TOKEN = re.compile(
    rf"""[^\S\n]*(?:
        (?P<number>{NUMBER})
      | (?P<name>(?:vars\.)?{NAME})
      | (?P<symbol>\*\*|//|[:=!<>]=|[-+*/(),=!<>])
      | (?P<comment>\#[^\n]*)
      | (?P<end>[\n;]|\Z)
      | (?P<stray>.)
    )""",
    re.VERBOSE,
)
_PRAGMA = re.compile(r"[^#;\n]*")
_PYTHON_PART = re.compile(
    r"""'''(?:\\.|[^\\])*?(?:'''|\Z) | \"\"\"(?:\\.|[^\\])*?(?:\"\"\"|\Z)
      | '(?:\\.|[^\\'\n])*'? | "(?:\\.|[^\\"\n])*"?
      | \\\n | \#[^\n]* | [][(){};\n]""",
    re.VERBOSE | re.DOTALL,
)
# A line that starts like this cannot continue an expression, so a missing `)` spoils no more.
_NEW_STATEMENT = re.compile(rf"[^\S\n]*(?:(?:{'|'.join(KEYWORDS)})\b|//|{NAME}[^\S\n]*=(?!=))")
_NEW_STATEMENT_AFTER_PYTHON = re.compile(r"[^\S\n]*(?:(?:return|def)\b|repeat )")


class Token(NamedTuple):
    kind: Kind
    text: str
    start: int
    end: int


class LogicalLine(NamedTuple):
    """One statement with the comments in and after it, or a comment on its own."""

    indent: int
    tokens: list[Token]
    shares_line: bool  # it follows a `;`
    unclosed: bool  # a bracket is still open


def logical_lines(text: str) -> Iterator[LogicalLine]:
    position = indent = 0
    shares_line = False
    while position < len(text):
        tokens, end, unclosed = _scan_statement(text, position)
        if tokens:
            if not shares_line:
                indent = len(text[position : tokens[0].start].expandtabs(_TAB_WIDTH))
            yield LogicalLine(indent, tokens, shares_line, unclosed)
        shares_line = text[end - 1] == ";" and (shares_line or bool(tokens))
        position = end


def defines_not(text: str) -> bool:
    """Whether a program has its own meaning for `not`, which is then no operator in it."""
    for line in logical_lines(text) if "not" in text.lower() else ():
        words = [each.text.removeprefix("vars.") for each in line.tokens if each.kind != "comment"]
        match words:
            case ["not", "=" | ":=", *_] | ["repeat", _, *_, "not"]:
                return True
            case ["def", *names] if "not" in names:
                return True
            case [pragma] if re.match(r"//\s*variables\s", pragma):
                if "not" in pragma.lower().split():
                    return True
    return False


def _scan_statement(text: str, position: int) -> tuple[list[Token], int, bool]:
    tokens: list[Token] = []
    depth = 0
    while match := _TOKEN.match(text, position):
        kind = cast(Kind, match.lastgroup)
        start, position = match.span(kind)
        word = match[kind]
        if kind == "end":
            if word == "\n" and depth > 0 and not _NEW_STATEMENT.match(text, position):
                continue
            break
        if word == "//" and not tokens:
            rest = _PRAGMA.match(text, start)
            assert rest is not None
            kind, word = "pragma", rest[0].rstrip()
            position = start + len(word)
        tokens.append(Token(kind, word, start, position))
        if word == ":=":
            code, depth = _scan_python(text, position)
            tokens.append(code)
            position = code.end
            if depth > 0:
                break
        else:
            depth += (word == "(") - (word == ")")
    return tokens, position, depth > 0


def _scan_python(text: str, start: int) -> tuple[Token, int]:
    """The Python expression at `start`, and how many of its brackets are left open."""
    depth, end = 0, len(text)
    for part in _PYTHON_PART.finditer(text, start):
        first = part[0][0]
        depth += (first in "([{") - (first in ")]}")
        if (first in "#;\n" and depth <= 0) or (
            first == "\n" and _NEW_STATEMENT_AFTER_PYTHON.match(text, part.end())
        ):
            end = part.start()
            break
    code = text[start:end].lstrip()
    start = end - len(code)
    code = code.rstrip()
    return Token("python", code, start, start + len(code)), depth
