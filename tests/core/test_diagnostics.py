import pytest

from pentaglot.core.cli import explain, report
from pentaglot.core.diagnostics import Diagnostic, PentaglotError, error, excerpt
from pentaglot.core.extras import require
from pentaglot.core.hints import did_you_mean, pasted_character
from pentaglot.core.limits import MAX_SHOWN_DIAGNOSTICS
from pentaglot.core.source import Source


def test_the_whole_shape():
    span = Source("first\n1 dpu +\n", "a.seq").span(8, 11)
    assert str(error("undefined", span, label="here", help="try dup", notes=["a note"])) == (
        "error: undefined\n"
        "  --> a.seq:2:3\n"
        "   |\n"
        " 2 | 1 dpu +\n"
        "   |   ^^^ here\n"
        "   = note: a note\n"
        "   = help: try dup"
    )


@pytest.mark.parametrize("before, indent", [("漢字", 4), ("e\u0301", 1), ("\t", 4), ("", 0)])
def test_marks_stand_under_what_they_mark(before, indent):
    assert excerpt(Source(f"{before}x").span(len(before)))[1:] == (indent, 1)


def test_a_huge_name_in_a_huge_line_is_shown_briefly():
    name = "x" * 100_000
    span = Source(name * 3).span(len(name), 2 * len(name))
    shown = Diagnostic(f"`{name}` is unknown", span, name, name).render()
    assert len(shown) < 7000 and "x` is unknown" in shown


def test_a_users_text_cannot_drive_the_terminal():
    text = "\x1b[2J\udce9"
    shown = Diagnostic(text, Source(text, text).span(0), text, text, (text,)).render()
    assert b"\x1b" not in shown.encode()


def test_a_flood_is_cut_short(capsys):
    report(*[Diagnostic("again")] * (MAX_SHOWN_DIAGNOSTICS + 7))
    said = capsys.readouterr().err
    assert said.count("again") == MAX_SHOWN_DIAGNOSTICS and said.endswith("... and 7 more\n")


@pytest.mark.parametrize(
    "fault, message",
    [
        (MemoryError(), "out of memory"),
        (OSError(13, "Permission denied", "a"), "a: Permission denied"),
        (OSError(28, "No space"), "cannot write the output: No space"),
        (KeyError(1), "internal error: KeyError: 1"),
    ],
)
def test_any_exception_is_explained(fault, message):
    assert [each.message for each in explain(fault)] == [message]


def test_hints():
    assert did_you_mean("swpa", ["drop", "swap"]) == "did you mean `swap`?"
    assert did_you_mean("zzz", ["drop", "swap"]) == pasted_character("plain é") == ""
    assert pasted_character("1 − 2") == "U+2212 (minus sign) often comes from pasted text; type -"


def test_a_missing_extra_is_named():
    with pytest.raises(PentaglotError, match=r"plotting needs absent, .* pentaglot\[plot\]"):
        require("absent.module", "plot", "plotting")
