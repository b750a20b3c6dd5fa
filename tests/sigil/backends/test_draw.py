import itertools
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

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


def size(text, **options):
    picture = ElementTree.fromstring(draw_phrase(text, **options))
    return float(picture.get("width")), float(picture.get("height"))


@pytest.mark.parametrize("joint", [" . ", " || "])
@pytest.mark.parametrize("count", [24, 96, 500])
def test_a_long_phrase_is_wider_than_it_is_tall(joint, count):
    width, height = size(joint.join(["c1"] * count))
    assert height < width < 2.5 * height


@pytest.mark.parametrize("room", [340, 700, 1500])
@pytest.mark.parametrize("joint", [" . ", " || "])
def test_a_picture_fills_the_width_that_it_is_given(joint, room):
    text = joint.join(["c1"] * 96)
    assert 0.65 * room < size(text, width=room)[0] <= room
    assert size(f"c0 . (c2 || {text}) . c3", width=room)[0] <= room


def test_columns_keep_every_branch_and_joint_in_order():
    picture = ElementTree.fromstring(draw_phrase(" || ".join(f"c{n}" for n in range(96))))
    placed = [
        (numbers(each.get("transform")), having(each, "name")[0].text)
        for each in picture
        if having(each, "glyph")
    ]
    assert [name for _, name in sorted(placed)] == [f"mark@c{n}" for n in range(96)]
    assert sum(bool(having(each, "joint")) for each in picture) == 95


def test_the_width_on_the_command_line(cli):
    text = " . ".join(["c1"] * 20)
    assert cli("pentaglot", "sigil", "draw", text, "--width", 300).stdout == draw_phrase(
        text, width=300
    )
