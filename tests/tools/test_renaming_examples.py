"""Names in the examples, renamed as the language server would."""

import random
from pathlib import Path

import pytest
from lsprotocol import types

from pentaglot import paramath
from pentaglot.core.decoding import read_source
from pentaglot.core.editing import Edit, edited
from pentaglot.languages import LANGUAGES, language_of
from pentaglot.tools.lsp.project import Project
from pentaglot.tools.lsp.references import rename

EXAMPLES = Path(__file__).parents[2] / "examples"
NAMES_FROM_EACH = 2


def renamings(language, folder):
    """Each example alone, before and after a rename of some of its own names."""
    rng, project = random.Random(7), Project("utf-32", [])
    for path in sorted(EXAMPLES.rglob("*")):
        if language_of(path.name) is not LANGUAGES[language] or 'include "' in path.read_text(
            "utf-8"
        ):
            continue
        uri = (folder / path.name).as_uri()
        document = project.open(uri, 1, LANGUAGES[language], read_source(path).text)
        source = document.source
        own = [each for each in document.service.mentions(source) if each.reach != "built in"]
        for each in rng.sample(own, min(len(own), NAMES_FROM_EACH)):
            name = "Q" if each.role == "type" else "Zebra" if each.role == "enumMember" else "zebra"
            place = document.position(each.span.start)
            asked = types.RenameParams(types.TextDocumentIdentifier(uri), place, name)
            edits = [
                Edit(source.span(*map(document.offset, (edit.range.start, edit.range.end))), name)
                for edit in rename(project, document, asked).changes[uri]
            ]
            yield document.service, source, edited(source, edits)
        project.close(uri)


@pytest.mark.parametrize("language", ["seq", "seam", "mu"])
def test_a_renamed_example_has_no_new_fault(language, tmp_path):
    found = list(renamings(language, tmp_path))
    assert len(found) > 3
    for service, before, after in found:
        assert before.text != after.text
        assert len(service.check(after)) == len(service.check(before)), before.name


def test_renamed_paramath_compiles_to_the_same_lines(tmp_path):
    found = list(renamings("paramath", tmp_path))
    assert len(found) > 3
    for _, before, after in found:
        assert before.text != after.text
        assert str(paramath.compile(after).listing()) == str(paramath.compile(before).listing())
