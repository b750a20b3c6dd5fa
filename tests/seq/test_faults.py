"""Run-time faults say what and where, keep the output so far, and exit 1."""

import subprocess

import pytest

from pentaglot.core.source import Source
from pentaglot.seq.api import Options, accept, build

PRELUDE = """\
union Light { Red Green { level: Int } }
: hidden ( T -- U ) list.make swap list.push variant.first ;
: endless ( Int -- Int ) 1 i.+ endless 1 i.+ ;
: half ( Int -- Int ) 100 swap i./ ;
: grow ( String -- ) dup string.concat grow ;
"""

# The code, the start of the message, and the line of the prelude at fault, if any.
FAULTS = [
    ('"x" hidden 1 i.+ drop', 'i.+: expected Int, found String "x"', None),
    ("1 hidden 1.0 f.+ drop", "f.+: expected Float, found Int 1", None),
    ("1.5 hidden string.length drop", "string.length: expected String, found Float 1.5", None),
    ("5 hidden if then", "if: expected Bool, found Int 5", None),
    ("true hidden call", "call: expected Quotation, found Bool true", None),
    ("list.make hidden map.size drop", "map.size: expected Map, found", None),
    ("5 hidden variant.make-0 drop", "variant.make-0: expected Symbol, found Int 5", None),
    (":Blue wrap-0 match Red -> Green -> drop end", "match: expected Light, found", None),
    (":Green wrap-0 match Red -> Green -> os.exit end", "match: index 0 is out of range", None),
    ("1 :A wrap-1 -1 variant.field-at drop", "variant.field-at: index -1 is out of range", None),
    ("Make-Red Green-level drop", "Green-level: index 0 is out of range", None),
    ("[ false ] [ ] 1 cond", "cond: no test was true", None),
    ("[ drop ] hidden call", "drop: stack underflow", None),
    ("1 :A wrap-1 [ drop ] hidden list.map drop", "list.map: stack underflow", None),
    ("0 half drop", "i./: division by zero", 4),
    ("0 endless drop", "endless: stack overflow", 3),
    ('"x" grow', "string.concat: out of memory", 5),
]


@pytest.fixture(scope="module", params=[0, 3], ids=["O0", "O3"])
def program(request, tmp_path_factory):
    """One program for them all, which runs the fault that its argument numbers."""
    words = "".join(f": fault-{n} ( -- ) {code} ;\n" for n, (code, *_) in enumerate(FAULTS))
    chosen = " ".join(f'1 args.at "{n}" = if fault-{n} then' for n in range(len(FAULTS)))
    text = f'{PRELUDE}{words}: main ( -- ) "before" io.write-line {chosen} main ;'
    path = tmp_path_factory.mktemp("faults") / "program"
    build(accept(Source(text, "faults.seq"), lambda _: None), path, Options(request.param))
    return path


@pytest.mark.parametrize("number", range(len(FAULTS)), ids=[fault[1] for fault in FAULTS])
def test_fault(program, number):
    _, message, line = FAULTS[number]
    done = subprocess.run(
        [program, str(number)],
        env={"SEQ_MAX_HEAP": str(50 << 20)},
        capture_output=True,
        text=True,
        timeout=30,
    )
    assert (done.returncode, done.stdout) == (1, "before\n")
    assert done.stderr.startswith(f"error: {message}")
    assert f"--> faults.seq:{line or PRELUDE.count(chr(10)) + number + 1}:" in done.stderr


def test_an_endless_loop_called_from_unoptimised_code_still_loops(tmp_path):
    text = f"""
        : forever ( Int -- Int ) dup 0 i.>= if 3 i.* 1 i.+ 1048575 band forever then ;
        : main ( -- ) args.count 1 i.= if 1 forever drop then {"0 args.at io.write " * 200} ;"""
    build(accept(Source(text), lambda _: None), tmp_path / "program", Options(3))
    with pytest.raises(subprocess.TimeoutExpired):
        subprocess.run([tmp_path / "program"], capture_output=True, timeout=0.5)
