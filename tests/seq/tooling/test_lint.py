import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.builtins import builtins
from pentaglot.seq.tooling.lint.linter import lint
from pentaglot.seq.tooling.lint.patterns import BUILT_IN, configured

UNCHECKED = {
    "warning": """chan-send chan-receive file-slurp file-spit file-append div divide mod modulo
        i-pow tcp-listen tcp-accept tcp-read tcp-write aes-encrypt aes-decrypt ed25519-sign
        resume""",
    "hint": """file-size dir-list read-line string-to-int string-to-float map-get list-get list-set
        list-first list-last getenv path-parent regex-find regex-replace regex-replace-all
        base64-decode hex-decode gunzip unzstd resume-result""",
}


def ids(text, rules=BUILT_IN):
    return [finding.id for finding in lint(Source(text), rules)]


@pytest.mark.parametrize("severity", UNCHECKED)
def test_the_unchecked_rules(severity):
    rules = [r for r in BUILT_IN if r.severity == severity and r.id.startswith("unchecked-")]
    assert {rule.id for rule in rules} == {f"unchecked-{n}" for n in UNCHECKED[severity].split()}
    for rule in rules:
        assert builtins()[rule.pattern.split()[0]].effect.endswith("Bool")
        assert rule.id in ids(f": f {rule.pattern} ;")


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("dup drop", "redundant-dup-drop"),
        ("[ swap swap ]", "redundant-swap-swap"),
        ("over drop", "redundant-over-drop"),
        ("dup nip", "redundant-dup-nip"),
        ("rot rot rot rot", "redundant-rot-rot-rot"),
        ("swap drop", "prefer-nip"),
        ("swap over", "prefer-tuck"),
        ("over over", "prefer-2dup"),
        ("drop drop drop drop", "drop-drop-drop"),
        ("dup [ ] drop drop", ""),
        ("1 f.sqrt", "type-error"),
        ("[ ] strand.weave drop", "weave-immediate-drop resource-leak-weavehandle"),
        ("[ ] strand.weave strand.weave-cancel", ""),
        ("[ ] strand.weave 0 strand.resume [ drop drop ] [ drop drop ] if", ""),
        ("chan.make 1 nip", "resource-leak-channel"),
        ("chan.make", ""),
        ("chan.make dup chan.close drop", ""),
        ("chan.make [ chan.close ] strand.spawn drop drop", ""),
        ("chan.make true [ chan.close ] [ chan.close ] if", ""),
        (
            "chan.make true [ chan.close ] [ drop ] if",
            "resource-leak-channel resource-branch-inconsistent",
        ),
        ("1 2 i./ 3 nip", "unchecked-error-flag"),
        ("1 2 i./ >aux 5 aux> drop", "unchecked-error-flag"),
        ("1 2 i./ 3 1 roll drop", "unchecked-error-flag"),
        ("1 2 i./ dup [ ] [ ] if drop", ""),
        ("1 2 i.< 3 nip", ""),
        ("chan.yield", "unreachable-chan-yield"),
        ("[ chan.yield ] strand.spawn", ""),
        ("true if " * 3 + "then " * 3, ""),
        ("true [ " * 5 + "] [ ] if " * 5, "deep-nesting"),
    ],
)
def test_rule(code, expected):
    assert ids(f": f {code} ;") == expected.split()


@pytest.mark.parametrize(
    ("code", "fails"),
    [
        ("7 2 i./ nip drop", False),
        ("chan.make true [ chan.close ] [ drop ] if", False),
        ("[ chan.make drop ] call", False),
        ("[ drop ] strand.weave 1 strand.resume test.assert-not drop drop", False),
        ("[ drop ] strand.weave 1 strand.resume 3drop", True),
        ("chan.make drop", True),
    ],
)
def test_deny_warnings_agrees_with_the_original(code, fails):
    found = lint(Source(f": f ( -- ) {code} ;"), BUILT_IN)
    assert any(each.severity != "hint" for each in found) == fails


def test_analysis_across_words():
    assert ids(": open ( -- Channel ) chan.make ; : f open drop ;") == ["resource-leak-channel"]
    assert ids(": work chan.yield ; : start [ work ] strand.spawn ;") == []


def test_an_allowance_covers_one_id_in_one_word():
    text = "# seq:allow(prefer-nip)\n\n: f swap drop dup drop ;\n: g swap drop ;"
    assert ids(text) == ["redundant-dup-drop", "prefer-nip"]


def test_configured_rules():
    rules = configured(
        Source("""
        [[lint]]
        id = "adds-zero"
        pattern = "0 $X"
        message = "m"
        [[lint]]
        id = "prefer-nip"
        pattern = "swap drop"
        message = "m"
        severity = "error"
        """)
    )
    found = lint(Source(": f 0 i.+ swap drop ;"), rules)
    assert [each[:2] for each in found] == [("adds-zero", "warning"), ("prefer-nip", "error")]


def test_a_bad_configuration_is_located():
    with pytest.raises(PentaglotError) as raised:
        configured(Source('[[lint]]\nid = "a"\npattern = "b"\nseverity = "fatal"'))
    [fault] = raised.value.diagnostics
    assert (fault.message, fault.span.line) == ("`severity` cannot be `fatal`", 4)


def test_the_command(cli, tmp_path):
    (tmp_path / "ffi").mkdir()
    (tmp_path / "ffi" / "c.toml").touch()
    (tmp_path / "ffi" / "skipped.seq").write_text(": f foreign ;")
    (tmp_path / "a.seq").write_text(": f dup drop ;")
    done = cli("seqc", "lint", ".")
    assert done.returncode == 0
    assert done.stdout == (
        "./a.seq:1:5: warning [redundant-dup-drop]: `dup drop` does nothing\n"
        "  suggestion: remove this code\n\n1 issue(s) in 1 file(s) (1 file(s) checked)\n"
    )
    assert cli("seqc", "lint", "--deny-warnings", ".").returncode == 1
    assert cli("seqc", "lint", "--errors-only", ".").stdout == "No lint issues found in 1 file(s)\n"
    assert cli("seqc", "lint", "ffi/skipped.seq").returncode == 1


def test_a_name_that_is_never_used():
    assert ids(": f ( -- Int ) 0 :> n 0 3 [ n + :> n ] range.each n ;") == ["unused-name"]
    assert ids(": f ( Int Int Int -- Int ) :> ( _ n _rest ) n ;") == []
