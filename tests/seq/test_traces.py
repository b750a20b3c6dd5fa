"""A run-time error lists the calls that led to it, and gdb shows words and names."""

import re
import shutil
import subprocess

import pytest

from pentaglot.core.source import Source
from pentaglot.seq.api import Options, accept, build

PROGRAM = """include std:heap
: third ( List -- Int ) 2 list.at ;
: sum ( List -- Int ) :> xs 1.5 :> scale xs third xs list.length + scale "{} {}" format io.write 1 ;
: walk ( List Int -- Int ) dup 0 > if 1 - walk 1 + else drop sum then ;
: outer ( List -- )
  0 9 list.range 2 walk drop
  3 walk drop ;
: main ( -- )
  1 args.at "std" = if heap.make 1 0 heap.push "a" 0 heap.push drop then
  1 args.at "strand" = if [ list.make outer ] strand.spawn drop 9000 time.sleep-ms then
  0 2 list.range outer ;
"""
INNER = [("third", 3, ""), ("sum", 4, ""), ("walk", 4, ", 3 times"), ("walk", 7, "")]


def built(folder, options):
    build(accept(Source(PROGRAM, "t.seq"), pytest.fail), folder / "t", options)
    return folder / "t"


@pytest.fixture(scope="module", params=[0, 3])
def program(request, tmp_path_factory):
    return built(tmp_path_factory.mktemp("traces"), Options(request.param))


@pytest.mark.parametrize(
    ("scene", "word", "line", "calls"),
    [
        ("main", "list.at", 2, [*INNER, ("outer", 11, "")]),
        ("strand", "list.at", 2, [*INNER, ("outer", 10, "")]),
        ("std", "heap.push", 9, []),
    ],
)
def test_the_calls_that_led_to_a_fault(program, scene, word, line, calls):
    errors = subprocess.run([program, scene], capture_output=True, text=True, timeout=30).stderr
    assert errors.startswith(f"error: {word}: ")
    assert f"--> t.seq:{line}:" in errors
    found = re.findall(r"note: in `(.*)`, called at t.seq:(\d+):\d+(.*)", errors)
    assert [(name, int(at), rest) for name, at, rest in found] == calls


@pytest.mark.skipif(not shutil.which("gdb"), reason="needs gdb")
@pytest.mark.parametrize("level", [0, 2])
def test_gdb_shows_words_and_named_values(tmp_path, level):
    steps = ["break third", "run main", "bt", "up", "info locals"]
    command = ["gdb", "-nx", "-batch", *(f"-ex={step}" for step in steps)]
    program = built(tmp_path, Options(level, debug=True))
    said = subprocess.run([*command, program], capture_output=True, text=True, timeout=60).stdout
    words = re.findall(r"^#\d+ .*?(\w+) \(\) at t.seq", said, re.MULTILINE)
    assert words[:7] == ["third", "sum", "walk", "walk", "walk", "outer", "main"]
    assert "scale = 1.5" in said
    assert '"a list of 9"' in said
