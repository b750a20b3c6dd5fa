"""A language's tour, read from its tutorial in `pentaglot/tutorials`.

Each `##` section is a step, and its first block in the language is the program. The step's first
command gives the input: the other file that it names, or else the values that it `--set`s.
"""

import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from markdown_it import MarkdownIt
from markdown_it.token import Token


class Step(NamedTuple):
    title: str
    file: str
    text: str
    input: str
    lesson: str  # HTML
    waits: bool  # for the user to run it: a program that is put in the background never ends


@cache
def steps_of(language: str) -> list[Step]:
    markdown = MarkdownIt("commonmark", {"html": False})
    markdown.add_render_rule("fence", _session)
    markdown.add_render_rule("link_open", _reference)
    markdown.add_render_rule("link_close", lambda *_: "</cite>")
    sections: list[list[Token]] = [[]]
    page = files("pentaglot") / "tutorials" / f"{language}.md"
    for token in markdown.parse(page.read_text("utf-8") if page.is_file() else ""):
        if (token.type, token.tag) == ("heading_open", "h2"):
            sections.append([])
        sections[-1].append(token)

    steps: list[Step] = []
    saved: dict[str, str] = {}
    for _, heading, _, *body in sections[1:]:
        blocks = [token for token in body if token.type == "fence"]
        saved |= {name: block.content for block in blocks if (name := _file_of(block))}
        file = next(_file_of(block) for block in blocks if block.info.split()[0] == language)
        session = next(block.content for block in blocks if block.info == "console")
        command = session.partition("\n")[0]
        named = [word for word in re.split(r"[ =]", command) if word in saved and word != file]
        given = saved[named[0]] if named else " ".join(re.findall(r"--set (\S+)", command))
        lesson = markdown.renderer.render(body, markdown.options, {})
        steps.append(Step(heading.content, file, saved[file], given, lesson, " & " in session))
    return steps


def _file_of(block: Token) -> str:
    return block.info.partition(" title=")[2]


def _session(renderer: Any, tokens: Sequence[Token], at: int, options: Any, env: Any) -> str:
    """Files are in the page's editors, so only commands are part of the lesson."""
    if tokens[at].info != "console":
        return ""
    listing = renderer.code_block(tokens, at, options, env)
    return f"<details><summary>In a terminal</summary>{listing}</details>"


def _reference(renderer: Any, tokens: Sequence[Token], at: int, options: Any, env: Any) -> str:
    """The manual is not installed with the playground, so a link only names its page."""
    page = str(tokens[at].attrs["href"]).lstrip("./").partition("#")[0]
    return f"<cite{renderer.renderAttrs(Token('', '', 0, attrs={'data-page': page}))}>"
