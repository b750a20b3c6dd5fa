"""Order, fairness, threads, stacks, output and the reports that the scheduler makes."""

import json
import os
import signal
import time
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[4] / "benchmarks" / "strands"

# Many small programs in one, since building is the slow part. The argument chooses.
SCENES = """\
: show ( Int -- ) int->string io.write-line ;
: wait ( Channel -- ) chan.receive drop drop ;
: spin ( -- ) time.nanos drop spin ;

: count-off ( Int -- )
  dup 300 i.< [ [ dup show chan.yield show ] strand.spawn drop 1 i.+ count-off ] [ drop ] if ;

: rally ( Channel Channel -- ) 0 over chan.send drop over wait rally ;
: rallies ( Int -- ) dup 0 i.> [
    chan.make chan.make [ swap rally ] strand.spawn drop [ rally ] strand.spawn 3drop 1 i.- rallies
  ] [ drop ] if ;
: flood ( Channel -- ) 0 over chan.send drop dup wait flood ;
: dynasty ( -- ) [ dynasty ] strand.spawn drop ;
: fairness ( -- )
  100 rallies dynasty [ chan.make flood ] strand.spawn drop
  chan.yield 5 time.sleep-ms chan.yield "main ran" io.write-line 0 os.exit ;

: hog ( -- ) [ 50 time.sleep-ms "woke" io.write-line 0 os.exit ] strand.spawn drop
  20 time.sleep-ms spin ;
: handover ( -- ) chan.make [ wait "woke" io.write-line 0 os.exit ] strand.spawn drop
  20 time.sleep-ms 0 swap chan.send drop spin ;

: busy ( -- ) "printed" io.write-line 1 rallies ;
: typing ( -- )
  [ io.read-line drop io.write ] strand.spawn drop 10 time.sleep-ms "not held up" io.write-line ;

: trapped ( -- )
  signal.SIGUSR1 signal.trap time.nanos "sleeping" io.write-line 300 time.sleep-ms
  time.nanos swap i.- 300000000 i.>= signal.SIGUSR1 signal.received? and son.dump io.write-line
  io.read-line drop io.write ;

: deep ( Int -- Int ) dup 0 i.> [ 1 i.- deep int->string string.length ] [ ] if ;
: recursion ( -- ) [ 100000 deep show ] strand.spawn drop ;

: crowd ( Channel Int -- Channel )
  dup 0 i.> [ >aux [ wait ] strand.spawn drop aux> 1 i.- crowd ] [ drop ] if ;
: burst ( -- )
  chan.make 20000 crowd chan.yield "crowded" io.write-line io.read-line drop drop
  chan.close io.read-line drop drop ;

: pair ( -- ) chan.make [ 1 swap chan.send drop ] strand.spawn drop wait ;

: is? ( String -- Bool ) 1 args.at string.equal? ;
: main ( -- )
  [ "count-off" is? ] [ 0 count-off ] [ "fairness" is? ] [ fairness ] [ "hog" is? ] [ hog ]
  [ "handover" is? ] [ handover ] [ "busy" is? ] [ busy ] [ "typing" is? ] [ typing ]
  [ "trapped" is? ] [ trapped ] [ "recursion" is? ] [ recursion ] [ "burst" is? ] [ burst ]
  [ "spin" is? ] [ spin ] [ "pair" is? ] [ pair ] 11 cond ;
"""


@pytest.fixture
def scenes(seq):
    return seq(SCENES)


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_one_thread_runs_strands_in_the_order_they_became_ready(scenes):
    numbers = [str(number) for number in range(300)]
    assert scenes.output("count-off", SEQ_THREADS=1).split() == numbers * 2


@pytest.mark.parametrize("threads", [1, 2])
def test_endless_conversations_and_spawning_starve_nobody(scenes, threads):
    assert scenes.output("fairness", SEQ_THREADS=threads) == "main ran\n"


@pytest.mark.parametrize("scene", ["hog", "handover"])
def test_a_strand_that_only_computes_leaves_the_rest_to_another_thread(scenes, scene):
    assert scenes.output(scene, SEQ_THREADS=2) == "woke\n"


@pytest.mark.parametrize("threads", [1, 2])
def test_a_program_that_is_never_idle_still_flushes(scenes, threads):
    with scenes.start("busy", SEQ_THREADS=threads) as process:
        assert process.line() == "printed"


def test_waiting_for_input_holds_nobody_up_and_is_no_deadlock(scenes):
    with scenes.start("typing", SEQ_THREADS=1) as process:
        assert process.line() == "not held up"
        process.stdin.write(b"typed\n")
        assert process.finish() == (0, "typed\n", "")


def test_a_closed_standard_input_is_just_empty(scenes):
    assert scenes.output("typing", preexec_fn=lambda: os.close(0)) == "not held up\n"


def test_trapped_signals_cut_no_wait_short_and_a_lone_strand_has_one_thread(scenes):
    with scenes.start("trapped", SEQ_THREADS=8) as process:
        assert process.line() == "sleeping"
        process.send_signal(signal.SIGUSR1)
        assert process.line() == "true"
        process.send_signal(signal.SIGUSR1)
        assert process.status("Threads") == 1
        process.stdin.write(b"typed\n")
        assert process.finish() == (0, "typed\n", "")


def test_stack_size(scenes):
    assert scenes.output("recursion", SEQ_STACK_SIZE="64M") == "1\n"
    status, _, errors = scenes.run("recursion", SEQ_STACK_SIZE=5000)
    assert status == 1
    assert "stack overflow in a strand, whose stack is 5000 bytes (set SEQ_STACK_SIZE" in errors
    _, _, errors = scenes.run("recursion", SEQ_STACK_SIZE="junk")
    assert errors.startswith("warning: SEQ_STACK_SIZE")
    assert "whose stack is 128 KB" in errors


def test_waiting_strands_are_small_and_their_memory_comes_back(scenes):
    page_kb = os.sysconf("SC_PAGESIZE") // 1024
    with scenes.start("burst", SEQ_THREADS=1, SEQ_POOL_CAPACITY=10) as process:
        assert process.line() == "crowded"
        assert 20000 * page_kb < process.status("VmRSS") < 20000 * 1.5 * page_kb
        assert len(Path(f"/proc/{process.pid}/maps").read_text().splitlines()) < 200
        process.stdin.write(b"\n")
        eventually(lambda: process.status("VmRSS") < 10000)


def test_too_many_strands_are_an_error(scenes):
    status, _, errors = scenes.run("burst", SEQ_MAX_HEAP="20M")
    assert status == 1
    assert errors.startswith("error: strand.spawn: out of memory")


def test_a_tree_of_a_million_strands_has_few_alive_at_once(seq):
    status, output, report = seq(BENCHMARKS / "spawn_tree.seq").run(19, SEQ_REPORT="json")
    assert (status, output) == (0, "1048575\n")
    assert json.loads(report)["peak_strands"] < 50000


def test_report(scenes, tmp_path):
    scenes.output("pair", SEQ_REPORT=f"json:{tmp_path}/report", SEQ_THREADS=1)
    report = json.loads((tmp_path / "report").read_text())
    assert report.pop("wall_clock_ms") >= 0
    assert report == {
        "worker_threads": 1,
        "messages_sent": 1,
        "messages_received": 1,
        "strands_spawned": 2,
        "strands_completed": 2,
        "peak_strands": 2,
    }
    assert "\nStrands spawned: 2\n" in scenes.run("pair", SEQ_REPORT=1)[2]
    assert scenes.run("pair", SEQ_REPORT="yes")[2] == (
        "warning: SEQ_REPORT is ignored: it must be 1, json or json:PATH\n"
    )


def test_sigquit_prints_statistics_and_the_program_goes_on(scenes):
    with scenes.start("typing") as process:
        process.line()
        process.send_signal(signal.SIGQUIT)
        assert process.stderr.readline() == b"=== SEQ REPORT ===\n"
        status, _, errors = process.finish()
    assert status == 0
    assert "Strands spawned: 2\n" in errors


def test_watchdog(scenes):
    settings = {"SEQ_WATCHDOG_SECS": 1, "SEQ_WATCHDOG_INTERVAL": 1, "SEQ_WATCHDOG_ACTION": "exit"}
    with scenes.start("typing", **settings) as waiting:
        message = "error: watchdog: strand 1 has run for 1 s without waiting or yielding\n"
        assert scenes.run("spin", **settings) == (1, "", message)
        assert waiting.finish() == (0, "not held up\n", "")


DEADLOCK = """\
: wait ( Channel -- ) chan.receive drop drop ;
: crowd ( Channel Int -- Channel )
  dup 0 i.> [ >aux [ wait ] strand.spawn drop aux> 1 i.- crowd ] [ drop ] if ;
: main ( -- )
  "so far" io.write-line chan.make 1 args.at string->int drop crowd 1 time.sleep-ms
  args.count 2 i.> [ chan.receive drop ] [ ] if drop ;
"""


@pytest.mark.parametrize("threads", [1, 4])
def test_deadlock_says_where_each_strand_waits(seq, threads):
    program = seq(DEADLOCK)
    status, output, errors = program.run(1000, "main too", SEQ_THREADS=threads)
    assert (status, output) == (1, "so far\n")
    assert errors.replace(f"{program.command[0].parent}/", "") == (
        "error: deadlock: every strand is waiting, so none can wake another\n"
        "  --> main.seq:6:22\n"
        "   |\n"
        " 6 |   args.count 2 i.> [ chan.receive drop ] [ ] if drop ;\n"
        "   |                      ^^^^^^^^^^^^ strand 1 (main) waits here\n"
        "  --> main.seq:1:23\n"
        "   |\n"
        " 1 | : wait ( Channel -- ) chan.receive drop drop ;\n"
        "   |                       ^^^^^^^^^^^^ strands 2, 3, 4, 5, 6 and 995 more wait here\n"
        "   = help: chan.close wakes a channel's receivers; dropping it does not\n"
    )


def test_deadlock_after_main_has_returned(seq):
    status, _, errors = seq(DEADLOCK).run(3)
    assert status == 1
    assert "^ strands 2, 3 and 4 wait here\n" in errors
    assert "note: main has returned, but a program waits for all its strands\n" in errors
