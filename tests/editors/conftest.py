import pytest

FILES = {
    "lib/shapes.seq": "union Shape { Box { side: Int } Dot }\n",
    "main.seq": """include "lib/shapes"

: area ( Shape -- Int )
  match
    Box -> dup i.*
  end ;

: common 12 gcd ;
: doubled ( Int -- Int ) twice ;
: show ( Int Int -- ) swap drop int->string io.write-lin ;
: dot ( -- Shape ) Make-Dot ;
: main ( -- ) "é😀" drop 0 3 Make-Box area doubled common show ;
""",
    "a.pm": "return sin(x)\n",
    "Perl.pm": "package Perl;\nreturn 1;\n",
    "a.seam": "q σ .\n",
    "a.mu": "[$x] => $x\n",
    "a.mu.json": '[{"pattern": [{"var": "x"}], "body": {"var": "x"}}]\n',
    "a.sigil": "copy@c5\n",
}


@pytest.fixture
def project(tmp_path):
    """A Seq program with five faults, and a file in each other language."""
    folder = tmp_path / "my project"
    for name in (".git", "lib"):
        (folder / name).mkdir(parents=True)
    for name, text in FILES.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder
