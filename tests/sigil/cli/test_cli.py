import json

import pytest

from pentaglot.sigil import eval_literal


@pytest.fixture
def sigil(cli):
    return lambda *words, **options: cli("pentaglot", "sigil", *words, **options)


def test_eval(sigil):
    done = sigil("eval", "copy@c05@1 . c21")
    assert done.stdout == "bytes: 0x0A 0x2A\naddrs: 266\nwords: copy, mode(0), ctx(5), mark\n"
    assert json.loads(sigil("eval", "c1@2 . c2", "--json").stdout) == {
        "bytes": [2, 4],
        "addrs": [514],
        "leaf_addrs": [514, None],
        "words": ["mark", "mark"],
    }


def test_eval_options(sigil):
    done = sigil("eval", "~@ c35", "--reflect", "h", "--reflect", "l", "--words", "original")
    assert done.stdout == "bytes: 0xEA\nwords: →μ mark ←μ\n"
    assert sigil("eval", "-", "--backend", "operational", input="c1").stdout == "words: mark\n"


def test_typing_warns_fails_if_strict_and_never_touches_bytes(sigil):
    phrase = "swap@c0 . quote@c0"
    warned, strict = sigil("eval", phrase), sigil("eval", phrase, "--strict")
    assert (warned.returncode, warned.stderr.split(":")[0]) == (0, "warning")
    assert (strict.returncode, strict.stderr.split(":")[0], strict.stdout) == (1, "error", "")
    literal = sigil("eval", phrase, "--strict", "--backend", "literal")
    assert (literal.returncode, literal.stderr) == (0, "")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(cli, tmp_path, encoding):
    (tmp_path / "é b.sigil").write_bytes("// café\r\nc1 .\u00a0c2\r\n".encode(encoding))
    done = cli("pentaglot", "run", "é b.sigil", "--json", env={"LC_ALL": "C"})
    assert json.loads(done.stdout)["bytes"] == [2, 4]


def test_parse_and_fmt(sigil):
    assert sigil("parse", "T+1@ c1").stdout == "Xform T+1\n  Par\n    Seq\n      Op mark@c1\n"
    assert json.loads(sigil("parse", "T+1@ c1", "--json", "--normalize").stdout)["kind"] == "Par"
    assert sigil("fmt", "NOT( c8 )//x").stdout == "NOT(c8)  //x\n"
    assert sigil("fmt", "NOT(c8)", "--expand").stdout == "(T+4 ~@ (mark@c8))\n"
    assert sigil("fmt", "NOT(c8)", "--normalize").stdout == "mark@c20\n"


def test_class(sigil):
    facts = {"class": 21, "h2": 0, "d": 2, "l": 5, "byte": 42, "bytes": [42, 43]}
    for words in (["c21"], ["0x2B"], ["--byte", "42"]):
        assert json.loads(sigil("class", *words, "--json").stdout) == facts | {"orbit": [5, 13, 21]}
    table = sigil("class").stdout.splitlines()
    assert len(table) == 97
    assert table[22].split() == ["c21", "0", "2", "5", "0x2A", "0x2A", "0x2B"]


def test_belt(sigil):
    expected = {"address": 4442, "page": 17, "byte": 90, "class": 37}
    assert json.loads(sigil("belt", "4442", "--json").stdout) == expected
    assert json.loads(sigil("belt", "17", "0x5A", "--json").stdout) == expected


def test_encode(sigil, tmp_path):
    assert sigil("encode", "[42,", "0xC0]").stdout == "mark@c21 . mark@c72\n"
    assert sigil("encode", "--hex", "2Ac0", "--page", "1").stdout == "mark@c21@1 . mark@c72@1\n"
    (tmp_path / "data").write_bytes(b"\x2b\x00")
    done = sigil("encode", "-f", "data")
    assert done.stdout == "mark@c21 . mark@c0\n"
    assert "1 of 2 bytes will come back in canonical form, such as 0x2B as 0x2A" in done.stderr


def test_pack(sigil, tmp_path):
    sigil("pack", "-o", "pack.json")
    pack = json.loads((tmp_path / "pack.json").read_text(encoding="utf-8"))
    cases = {case["name"]: case for case in pack["cases"]}
    assert pack["version"] == 1
    assert (cases["vector 4"]["bytes"], cases["vector 4"]["addrs"]) == ([0x5A], [4442])
    assert cases["vector 3"]["ast"]["x"] == {"R": 1}
    assert cases["vector 10"]["words"] == ["split", "ctx(5)"]
    assert cases["vector 8"]["error"]["column"] == 1
    assert not cases["arity mismatch"]["well_typed"]
    for case in cases.values():
        assert "error" in case or eval_literal(case["normal"]).bytes == case["bytes"]
    own = json.loads(sigil("pack", "c1", "c2").stdout)
    assert [case["bytes"] for case in own["cases"]] == [[2], [4]]


def test_draw_writes_nothing_for_a_bad_phrase(sigil, tmp_path):
    sigil("draw", "c1", "-o", "out.svg")
    assert sigil("draw", "c96", "-o", "out.svg").returncode == 1
    assert "mark@c1<" in (tmp_path / "out.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("eval", 2, "Give either a PHRASE or -f FILE."),
        ("eval missing.sigil", 1, "cannot read missing.sigil"),
        ("class 96", 1, "class 96 is out of range"),
        ("class 0x12C", 1, "byte 300 is out of range"),
        ("belt 1.5 2", 1, "the page must be a whole number, not `1.5`"),
        ("belt -1", 1, "address -1 is out of range: it must be 0..12287"),
        ("encode 2A", 1, "in hex, such as 0x2A"),
        ("encode -f missing", 1, "missing: No such file"),
    ],
)
def test_mistakes(sigil, words, status, message):
    done = sigil(*words.split())
    assert (done.returncode, done.stdout) == (status, "")
    assert message in done.stderr
