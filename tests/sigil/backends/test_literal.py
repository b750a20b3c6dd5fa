import itertools

import pytest

from pentaglot import sigil
from pentaglot.core.diagnostics import PentaglotError
from pentaglot.sigil import eval_literal


def section_9(number, rotate=0, twist=0, mirror=False):
    """The specification's algorithm, a bit at a time."""
    scope, modality, context = (number // 24 + rotate) % 4, number % 24 // 8, (number + twist) % 8
    if mirror:
        modality = {0: 0, 1: 2, 2: 1}[modality]
    return int(f"{scope:02b}{modality == 2:d}{modality == 1:d}{context:03b}0", 2)


@pytest.mark.parametrize("mirror", [False, True])
def test_every_class_under_every_prefix(mirror):
    everything = " . ".join(f"c{n}" for n in range(96))
    for rotate, twist in itertools.product(range(-4, 5), range(-8, 9)):
        result = eval_literal(f"R{rotate:+} T{twist:+} {'~' * mirror}@ {everything}")
        assert result.bytes == [section_9(n, rotate, twist, mirror) for n in range(96)]


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize(("axis", "name"), [("", "twist"), ("T", "twist"), ("R", "rotate")])
def test_every_class_under_every_postfix(axis, name, mirror):
    for amount in range(-8, 9):
        text = " || ".join(f"c{n}^{axis}{amount:+}{'~' * mirror}" for n in range(96))
        expected = [section_9(n, mirror=mirror, **{name: amount}) for n in range(96)]
        assert eval_literal(text).bytes == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("c21", "2A"),
        ("evaluate@c21 . copy@c05 || swap@c72", "2A 0A C0"),
        ("R+1@ (copy@c05 . evaluate@c21)", "4A 6A"),
        ("c42^+3~@17", "5A"),
        ("T+4@ c00", "08"),
        ("M@ c13", "2A"),
        ("R+2 T+3 @ c07", "84"),
        ("scope(2, split@c13)", "9A"),
        ("step(-1, c0)", "0E"),
        ("NOT(c8)", "28"),
        ("AND(c1, c2)", "20 02 04"),
        ("OR(c1, c2)", "10 02 04"),
        ("~@ AND(c1, c2)", "10 02 04"),
        ("AND(T+1@ c0, c0)", "20 02 00"),
        ("scope(1, c0) . NOT(c0) . c0", "40 08 00"),
        ("T+1@ (mark@c0) || mark@c0", "02 02"),
        ("c0 . T+1@ c0 || c0", "00 02 02"),
        ("(c0 . T+1@ c0) || c0", "00 02 00"),
        ("T+1@ T+1@ T+1@ mark@c8", "16"),
        ("D+1@ ~@ mark@c0", "10"),
        ("~@ D+1@ mark@c0", "20"),
        ("D+1 ~@ c0", "20"),
        ("~@ c0^D+1", "20"),
        ("D+1@ c0~", "10"),
        ("D-1@ c0", "20"),
        ("mark@c0^+9007199254740993", "02"),
        ("c007", "0E"),
        ("copy\u00a0@ // why\n c1 ^ + 1", "04"),
    ],
)
def test_bytes(text, expected):
    assert eval_literal(text).bytes == list(bytes.fromhex(expected))


def test_addresses():
    assert eval_literal("c42^+3~@17").addrs == [4442]
    assert eval_literal("c1@2 . c2 . c3@0") == ([2, 4, 6], [514, 6], [514, None, 6])
    assert eval_literal("c1").addrs == []


@pytest.mark.parametrize(("reflect", "number"), [("", 43), ("h", 91), ("l", 45), ("hl", 93)])
def test_the_mirror_can_reflect_axes(reflect, number):
    byte = sigil.canonical_byte(number)
    assert eval_literal("c35~ . (~@ c35) . c35", reflect=reflect).bytes == [byte, byte, 0x56]


def test_every_byte_is_in_exactly_one_class():
    held = [(byte, n) for n in range(96) for byte in sigil.bytes_of_class(n)]
    assert sorted(held) == [(byte, sigil.class_of_byte(byte)) for byte in range(256)]
    assert sigil.bytes_of_class(0) == [0, 1, 48, 49]
    assert sigil.bytes_of_class(21) == [0x2A, 0x2B]


def test_encoding_gives_canonical_forms():
    canonical = [section_9(sigil.class_of_byte(byte)) for byte in range(256)]
    result = eval_literal(sigil.encode_bytes(range(256), page=2))
    assert result.bytes == canonical
    assert result.addrs == [512 + byte for byte in canonical]


def test_the_belt_both_ways():
    addresses = [sigil.belt_address(*sigil.belt_position(each)) for each in range(12288)]
    assert addresses == list(range(12288))
    assert sigil.belt_position(4442) == (17, 0x5A)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sigil.class_of_byte(300), "byte 300 is out of range: it must be 0..255"),
        (lambda: sigil.canonical_byte(-1), "class -1 is out of range: it must be 0..95"),
        (lambda: sigil.belt_address(1.5, 2), "the page must be a whole number, not 1.5"),
        (lambda: sigil.belt_position(12288), "address 12288 is out of range"),
        (lambda: sigil.encode_bytes(b""), "no bytes to encode"),
        (lambda: eval_literal("c1", reflect="x"), "can reflect the axes h and l, not 'x'"),
    ],
)
def test_bad_values_are_refused(call, message):
    with pytest.raises(PentaglotError, match=message):
        call()
