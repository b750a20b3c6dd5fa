"""`list.sort` beside Python's sort, and `format` beside Python's format."""

import itertools
import random
import subprocess

import pytest

SORTER = """
: lines ( -- List ) io.read-all drop string.lines ;
: numbered ( List -- List ) :> keys
  0 keys list.length list.range [ keys swap list.at ] list.sort-by ;
: main ( -- )
  lines 1 args.at :> kind
  kind "int" = if [ string->int drop ] list.map numbered else
  kind "float" = if [ string->float drop ] list.map numbered else
    [ encoding.hex-decode drop ] list.map
    kind "list" = if [ string.chars ] list.map then numbered
  then then " " string.join io.write ;
"""


@pytest.fixture(scope="module")
def sorter(compile_seq):
    return compile_seq(SORTER, level=1, sanitize="address")


def keys(kind, chance):
    if kind == "int":
        return chance.choice(
            [-(2**62), 2**62 - 1, chance.getrandbits(chance.randint(1, 62))]
        ) // chance.choice([1, -2])
    if kind == "float":
        return chance.choice(
            [0.0, -0.0, 5e-324, -1e308, chance.gauss(0, 1), chance.randint(0, 9) / 2]
        )
    start = chance.choice([b"", b"seven..", b"a much longer common prefix"])
    return start + bytes(
        chance.choices(b"\0ab" + b"\xff" * (kind == "string"), k=chance.randint(0, 9))
    )


@pytest.mark.parametrize("count", [0, 1, 48, 49, 5000])
@pytest.mark.parametrize("kind", ["int", "float", "string", "list"])
def test_sorting_is_stable_and_agrees_with_python(sorter, kind, count):
    chance = random.Random(count)
    items = [keys(kind, chance) for _ in range(count)]
    text = "".join(f"{item.hex() if isinstance(item, bytes) else item}\n" for item in items)
    done = subprocess.run([sorter, kind], input=text, capture_output=True, text=True, check=True)
    assert list(map(int, done.stdout.split())) == sorted(range(count), key=items.__getitem__)


def test_format_agrees_with_python(compile_seq):
    layouts = ["", "7", "<7", ">7", "*^8", "é>3"]
    numbers = [*layouts, "+", "07", "+08"]
    cases = [
        *itertools.product([0, -42, 2**62 - 1, -(2**62)], numbers, ["", "x", "X", "o", "b"]),
        *itertools.product([0.5, 2.5, -0.004, 1e22], numbers, [".0", ".2", ".3e"]),
        *itertools.product(["", "né", "longer than eight"], layouts, [""]),
    ]
    words, expected = [], []
    for value, layout, style in cases:
        literal = f'"{value}"' if isinstance(value, str) else value
        words.append(f'{literal} "[{{:{layout}{style}}}]" format io.write-line')
        expected.append(f"[{value:{layout}{style}{'f' * style[-1:].isdigit()}}]")
    program = compile_seq(f": main ( -- ) {' '.join(words)} ;", sanitize="address")
    done = subprocess.run([program], capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.splitlines() == expected


def test_comparing_a_million_levels_deep(compile_seq):
    text = """: deep ( Int -- List ) list.make swap list.push
        0 1000000 [ drop list.make swap list.push ] range.each ;
        : main ( -- ) 1 deep 1 deep = 1 deep 2 deep compare "{} {}" format io.write ;"""
    assert subprocess.check_output([compile_seq(text)]) == b"true -1"
