"""The tour is the tutorials, whose commands tests/test_docs.py runs."""

import re

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.languages import LANGUAGES
from pentaglot.tools.playground.tour import steps_of
from tests.test_docs import COMMAND, TUTORIALS, blocks_of

STEPS = []
for page in TUTORIALS:
    sections = re.split(r"^## ", page.read_text("utf-8"), flags=re.MULTILINE)[1:]
    for step, section in zip(steps_of(page.stem), sections, strict=True):
        STEPS.append(pytest.param(page.stem, step, section, id=f"{page.stem}: {step.title}"))


def test_every_language_has_one():
    assert {page.stem for page in TUTORIALS} == set(LANGUAGES)
    assert steps_of("a language without") == []


@pytest.mark.parametrize(("language", "step", "section"), STEPS)
def test_a_step_gives_in_the_playground_what_it_gives_in_a_terminal(language, step, section):
    service, source = LANGUAGES[language].service(), Source(step.text)
    assert section.startswith(f"{step.title}\n")
    session = next(each for each in blocks_of(section) if each.language == "console")
    expected = COMMAND.split(session.text)[2]
    if step.waits:
        assert not service.check(source)
    elif expected.startswith("error: "):
        with pytest.raises(PentaglotError) as raised:
            list(service.views(source, Source(step.input), print))
        assert expected.startswith(f"error: {raised.value.diagnostics[0].message}\n")
    else:
        views = service.views(source, Source(step.input), lambda it: pytest.fail(it.render()))
        shown = ["".join(view.content.split()) for view in views]
        if language == "sigil":  # whose lines are a view each
            assert "".join(expected.splitlines()[0].split()[1:]) in shown
        else:
            assert "".join(expected.split()) in shown


def test_a_lesson_has_the_prose_and_the_commands_but_not_the_files():
    first, *_, last = steps_of("seq")
    assert "<code>io.write-line</code>" in first.lesson
    assert "$ seqc hello.seq" in first.lesson
    assert ": main" not in first.lesson
    assert 'data-page="docs/seq.md"' in last.lesson
    assert [step.title for step in steps_of("seq") if step.waits] == ["A service"]
