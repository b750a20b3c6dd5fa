import itertools
import math
import re
from pathlib import Path
from xml.etree import ElementTree

from pentaglot.sigil import draw_phrase, limits


def having(element, kind):
    return [each for each in element.iter() if each.get("class") == kind]


def numbers(text):
    return [float(each) for each in re.findall(r"-?[\d.]+", text)]


def test_each_glyph_shows_its_class():
    picture = ElementTree.fromstring(draw_phrase(" . ".join(f"c{n}" for n in range(96))))
    seen = []
    for glyph in having(picture, "glyph"):
        (notch,), (lit,) = having(glyph, "notch"), having(glyph, "lit")
        assert len(having(glyph, "dot")) == 7
        scope = numbers(notch.get("transform"))[0] / 90
        context = round(math.atan2(float(lit.get("cx")), -float(lit.get("cy"))) / math.tau * 8) % 8
        turns = [each.get("transform") for each in glyph if each.tag.endswith("}g")]
        modality = [[], ["scale(1 1)"], ["scale(-1 1)"]].index(turns)
        seen.append(24 * scope + 8 * modality + context)
    assert seen == list(range(96))


def test_transforms_are_drawn_in_the_glyphs():
    assert draw_phrase("R+1@ copy@c05") == draw_phrase("copy@c29")


def test_glyphs_stay_apart_and_inside_the_picture(phrases):
    for text in phrases[:40]:
        picture = ElementTree.fromstring(draw_phrase(text))
        corners = [numbers(each.get("transform")) for each in picture if having(each, "glyph")]
        width, height = float(picture.get("width")), float(picture.get("height"))
        assert all(0 <= x <= width - 96 and 0 <= y <= height - 112 for x, y in corners)
        for (x1, y1), (x2, y2) in itertools.combinations(corners, 2):
            assert abs(x1 - x2) >= 96 or abs(y1 - y2) >= 112


def test_the_deepest_picture():
    depth = limits.MAX_DRAWN - 1
    picture = ElementTree.fromstring(draw_phrase("(c1 || " * depth + "c1" + ")" * depth))
    assert len(having(picture, "glyph")) == limits.MAX_DRAWN


def test_the_picture_in_the_manual_is_current():
    example = Path(__file__).parents[3] / "examples" / "sigil" / "clock.sigil"
    picture = example.with_suffix(".svg").read_text(encoding="utf-8")
    assert draw_phrase(example.read_text(encoding="utf-8")) == picture
