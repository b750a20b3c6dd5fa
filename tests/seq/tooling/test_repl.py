import os
import signal
import threading
from contextlib import closing

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.seq.tooling.repl.session import SeqSession

FAULT = "list.make variant.first"


class Repl:
    def __init__(self, session):
        self.session, self.warnings = session, []

    def __call__(self, *entries):
        return [self.session.evaluate(Source(e, "<repl>"), self.warnings.append) for e in entries][
            -1
        ]

    def command(self, name, argument=""):
        return self.session.command(name, argument, self.warnings.append)

    def fault(self, entry):
        with pytest.raises(PentaglotError) as raised:
            self(entry)
        return raised.value.diagnostics[0]


@pytest.fixture
def repl(capfd):
    with closing(SeqSession()) as session:
        yield Repl(session)


def test_values_and_their_types_persist(repl):
    assert repl("1 2", "+", "1.5 2.0", "*") == "stack: 3 3.0"
    assert repl("drop [ dup i.* ]", "call", '"a"', '"b" +') == 'stack: 9 "ab"'
    assert repl('drop map-of "k" 2 kv', '"k" map.get drop', "+") == "stack: 11"
    assert repl("union O { Some { v: Int } None } Make-Some", "match Some -> None -> 0 end") == (
        "stack: 11"
    )
    assert repl("drop [ dup ]", "1 swap call") == "stack: 1 1"
    assert repl.warnings == []


def test_symbols_made_at_run_time_equal_later_literals(repl):
    assert repl('"late" string->symbol', ":other drop", ":late symbol.=") == "stack: true"


def test_side_effects_happen_once(repl, capfd):
    repl('"once" io.write', "1")
    repl.fault(f'"before the fault" io.write-line {FAULT}')
    repl("2")
    assert capfd.readouterr().out == "once\nbefore the fault\n"


def test_a_failure_leaves_the_stack_and_words_as_they_were(repl):
    repl(": deep ( -- Int ) deep 1 i.+ ; list-of 1 lv")
    for entry, message in [
        ("drop drop", "stack underflow"),
        ("2 lv ]", "expected a word"),
        (f": lost 1 ; 2 lv {FAULT}", "index 0 is out of range"),
        ("lost", "undefined word"),
        ("2 lv deep", "stack overflow"),
        ("2 lv chan.make chan.receive", "deadlock"),
        ("2 lv 3 os.exit", "exited with status 3"),
    ]:
        assert message in repl.fault(entry).message
    assert repl.fault(f"drop {FAULT}").span.text == "variant.first"
    assert repl("3 lv") == "stack: list-of 1 lv 3 lv"


def test_ctrl_c(repl, tmp_path):
    repl(": spin ( -- ) spin ; 1")
    os.mkfifo(started := tmp_path / "started")

    def interrupt():
        started.read_text()
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        repl(f'drop "" "{started}" file.spit spin')
    assert repl("2") == "stack: 1 2"


def test_the_time_limit(repl, monkeypatch):
    repl("1")
    with monkeypatch.context() as patch:
        patch.setenv("SEQ_REPL_TIMEOUT", "0.1")
        assert "SEQ_REPL_TIMEOUT" in repl.fault("100000 time.sleep-ms").message
    assert repl("2") == "stack: 1 2"


def test_redefinition(repl):
    assert repl(": n 1 ; : next n 1 i.+ ;") == "defined n ( -- Int )\ndefined next ( -- Int )"
    assert repl(": n 5 ;", "next") == "stack: 6"
    repl(': n "five" ;')
    assert [each.message for each in repl.warnings] == ["`next` no longer checks"]
    assert "type mismatch" in repl.fault("next").message
    assert repl(": n 7 ;", "next") == "stack: 6 8"


def test_redefining_a_standard_word_breaks_no_other(repl):
    assert repl(": json-bool 9 ;", "json-bool json-true json-serialize") == 'stack: 9 "true"'


def test_strands_and_weaves_outlive_entries_and_faults(repl):
    repl("chan.make chan.make [ chan.receive drop 2 i.* swap chan.send ] strand.spawn drop")
    repl.fault(FAULT)
    assert repl("21 swap chan.send drop", "chan.receive drop") == "stack: 42"
    repl(": count ( W Int -- | Yield Int ) tuck yield drop swap 1 i.+ count ;")
    repl("[ count ] strand.weave swap strand.resume drop drop")
    repl.fault(f"0 strand.resume {FAULT}")
    assert repl("0 strand.resume drop nip") == "stack: 43"


def test_a_failing_strand_is_reported_once(repl):
    repl(f"[ 100 time.sleep-ms {FAULT} ] strand.spawn drop 1")
    try:
        repl("300 time.sleep-ms")
        [fault] = repl.warnings
    except PentaglotError as raised:
        [fault] = raised.diagnostics
    assert fault.notes == ("1 running strand was stopped",)
    assert repl("150 time.sleep-ms 2") == "stack: 1 2"


def test_commands(repl, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lib.seq").write_text("include std:imath : cube dup square i.* ;")
    assert repl.command("include", "lib") == "defined cube ( Int -- Int )"
    assert repl("2", "cube 1.5") == "stack: 8 1.5"
    assert repl.command("ir", "stack") == "cube  ( Int )\n1.5   ( Int Float )"
    assert repl.command("ir", "ast") == "Word cube\nLiteral 1.5"
    assert "@seq_entry" in repl.command("ir")
    assert repl.command("show") == ": cube dup square i.* ;"
    assert repl.command("pop") == repl.command("stack") == "stack: 2"
    assert repl("cube") == "stack: 8"
    assert repl.command("clear") == "stack:"
    assert "cube" not in repl.session.names()
    assert repl("1") == "stack: 1"


def test_where_an_entry_ends(repl):
    unfinished = [": f", ": f ( -- )\n1", "[ 1", '"a', "union U { A", "true if 1", "match A ->"]
    unfinished += ["true if", "[ ] [ ] true if", "if"]
    finished = [":ok", ":match", ": f 1 ; f", "1 # [", "true [ ] [ ] if", "true if then", "]"]
    finished += ["[ 1 ] [ 2 ] true rot rot if"]
    assert list(filter(repl.session.is_complete, unfinished + finished)) == finished


def test_a_deeply_nested_quotation(repl):
    assert repl("[" * 500 + "]" * 500, "call") == "stack: <quotation>"


def test_seqr_runs_a_file_and_then_a_pipe(cli, tmp_path):
    (tmp_path / "src").mkdir()
    (tmp_path / "src" / "two.seq").write_text(": two 2 ;")
    (tmp_path / "src" / "a.seq").write_text('include "two"\n: main ( -- ) "ran" io.write-line ;')
    done = cli("seqr", "src/a.seq", input="two\n[\nmain\n] call\n")
    assert done.stdout.splitlines()[-3:] == ["stack: 2", "ran", "stack: 2"]


def test_names_last_from_one_entry_to_the_next(repl):
    assert repl('1 2.5 "s" :> ( f s )') == "stack: 1"
    assert repl(":> n [ n + ] :> add", "f f * s 4 add call") == 'stack: 6.25 "s" 5'
    assert repl("3drop 7 :> n", "n 0 add call") == "stack: 7 1"
    assert "out of range" in repl.fault("9 :> n 0 1 list.range 5 list.at").message
    assert repl("drop drop n") == "stack: 7"


def test_a_word_of_the_session_wins_over_an_added_one(repl):
    assert repl(": list.at ( -- Int ) 7 ;", ": other ( -- ) ;", "list.at") == "stack: 7"
    assert (
        repl("drop heap.make 2 0 heap.push heap.peek 0 2 list.range list.pop nip") == "stack: 2 0 1"
    )
    assert repl.warnings == []
