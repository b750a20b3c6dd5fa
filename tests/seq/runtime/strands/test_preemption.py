"""No strand holds up another, whatever it is doing."""

import os
import subprocess
from pathlib import Path

import pytest

SCENES = """
: spin ( Int -- ) 1103515245 * 12345 + 0x7FFFFFFF band dup 0 < if drop else spin then ;
: climb ( Int -- Int ) dup 2 < if else dup 1 - climb swap 2 - climb 3 * bxor args.count + then ;
: churn ( -- ) [ true ] [ 0 200000 list.range list.reverse list.sort drop ] while ;
: flood ( -- ) [ true ] [ "a line that nobody reads" io.write-line ] while ;
: count-up ( W Int -- | Yield Int ) 1 spin yield count-up ;
: hog ( String -- )
  :> scene
  scene "loop" = if 1 spin then
  scene "recursion" = if 90 climb int->string io.write then
  scene "runtime" = if churn then
  scene "weave" = if [ count-up ] strand.weave 0 strand.resume 3drop then
  scene "pipe" = if flood then
  scene "errors" = if [ true ] [ "an error that nobody reads" io.error-line ] while then ;
: main ( -- )
  1 args.at :> scene
  0 4 [ drop [ scene hog ] strand.spawn drop ] range.each
  0 5 [ 20 time.sleep-ms int->string 2 args.at file.append drop ] range.each
  scene "errors" = if "awake" io.write-line terminal.flush else "awake" io.error-line then
  60000 time.sleep-ms ;
"""
# Each strand's values are in registers, on its stack and in lists when it is interrupted.
SUMS = """
: work ( Int -- String )
  :> seed
  0.0 seed 1000 0 list.fill 0 6000000 [
    :> ( real whole items i )
    real i int->float f.sqrt + whole 31 * i + 0xFFFFFFF band
    items whole 511 band [ 1 + ] list.update
  ] range.each 0 [ swap 7 * + ] list.fold "{} {} {}" format ;
: main ( -- )
  0 6 list.range [ chan.make :> ( seed out )
    [ seed work out chan.send drop ] strand.spawn drop out ]
  list.map [ chan.receive drop io.write-line ] list.each ;
"""


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("scene", ["loop", "recursion", "runtime", "weave", "pipe", "errors"])
def test_a_timer_fires_beside_strands_that_never_wait(seq, tmp_path, scene, threads):
    with seq(SCENES).start(scene, tmp_path / "ticks", SEQ_THREADS=threads) as process:
        if scene != "errors":
            process.stdout, process.stderr = process.stderr, process.stdout
        assert process.line() == "awake"
        assert (tmp_path / "ticks").read_text() == "01234"


@pytest.mark.parametrize("sanitize", [None, "address", "thread"])
def test_preemption_changes_no_result(seq, sanitize):
    expected = seq(SUMS).output(SEQ_THREADS=1, SEQ_PREEMPT=0)
    assert len(set(expected.splitlines())) == 6
    for threads in (1, 2):
        assert seq(SUMS, sanitize=sanitize).output(SEQ_THREADS=threads) == expected


def test_without_it_a_strand_keeps_its_thread(seq, tmp_path):
    with seq(SCENES).start("loop", tmp_path / "ticks", SEQ_THREADS=1, SEQ_PREEMPT=0) as process:
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        assert not (tmp_path / "ticks").exists()


@pytest.mark.parametrize("sanitize", [None, "thread"])
def test_a_blocked_write_ends_whole_and_its_relief_ends_too(seq, sanitize):
    text = """: main ( -- )
        0 3 [ :> n [ 0 50000 [ n "{} {}" format io.write-line ] range.each ] strand.spawn drop ]
        range.each 100 time.sleep-ms "awake" io.error-line ;"""
    with seq(text, sanitize=sanitize).start(SEQ_THREADS=1) as process:
        assert os.read(process.stderr.fileno(), 100) == b"awake\n"
        status, output, errors = process.finish()
    assert (status, errors) == (0, "")
    assert sorted(output.splitlines()) == sorted(f"{i} {n}" for i in range(50000) for n in range(3))


def test_select_under_the_thread_sanitizer(seq):
    program = seq(Path(__file__).parents[2] / "programs/strands/select.seq", sanitize="thread")
    assert program.output(SEQ_THREADS=4).endswith("23988000 23988000\n")


def test_waiting_on_channels_for_ever_is_a_deadlock(seq):
    text = """: main ( -- )
        [ 1 0 chan.bounded chan.send drop ] strand.spawn drop
        1 chan.make list.fill -1 chan.select drop drop ;"""
    status, _, errors = seq(text).run()
    assert status == 1
    assert "strand 1 (main) waits here" in errors
    assert "strand 2 waits here" in errors
