"""The allocator and the library under several threads, and on a strand's small stack."""

import subprocess

import pytest

RECYCLING = """
include std:loops

# Each batch is made on one strand and freed on the other.
: batch ( Int -- List )
  list.make swap [ "item " over list.length int->string string.concat list.push ] times ;
: produce ( Channel Channel Int -- )
  dup 0 i.= [ drop drop chan.close ]
  [ 2000 batch 3 pick chan.send drop over chan.receive drop drop 1 i.- produce ] if ;
: consume ( Channel Channel Int -- Int )
  2 pick chan.receive
  [ 0 3 pick chan.send drop "" string.join string.length i.+ consume ] [ drop nip nip ] if ;

# Fills 6 MB with strings of one size, and lets them go.
: phase ( Int -- )
  "" over [ "x" string.concat ] times list.make 6000000 3 roll 40 i.+ i./ drop
  [ over "!" string.concat list.push ] times drop drop ;

: main ( -- )
  chan.make chan.make 2dup 500 [ produce ] strand.spawn drop 3drop
  0 consume int->string io.write-line
  20 [ 1 i.+ 16 i.* phase ] each-integer ;
"""

CROWD = r"""
include std:json
include std:loops

: deep-pattern ( -- String ) "b" 60 [ "(a|" swap string.concat ")+" string.concat ] times ;

: work ( String -- )
  "b" deep-pattern regex.match? test.assert
  "text" 19 compress.zstd-level drop compress.unzstd drop compress.gzip drop compress.gunzip drop
  "salt" 1000 crypto.pbkdf2-sha256 drop "m" swap crypto.ed25519-sign test.assert drop
  200 swap [
    tuck swap string.char-at 233 test.assert-eq
    "é{3}" regex.find drop dup string->symbol drop
    "\"" swap string.concat "\"" string.concat json-parse drop json-serialize io.write-line
  ] each-integer ;

: main ( -- )
  chan.make "" 200 [ "é" string.concat ] times
  4 [ [ work 0 swap chan.send drop ] strand.spawn drop ] times drop
  4 [ dup chan.receive drop drop ] times drop
  test.pass-count int->string io.write-line ;
"""


def output_of(program, **settings):
    env = {"SEQ_THREADS": "4", **settings}
    done = subprocess.run([program], capture_output=True, encoding="utf-8", env=env, timeout=120)
    assert (done.stderr, done.returncode) == ("", 0)
    return done.stdout


def test_memory_passes_between_threads_and_between_sizes(compile_seq):
    """It allocates 170 MB in all, in twenty sizes."""
    one_batch = sum(len(f"item {number}") for number in range(2000))
    assert output_of(compile_seq(RECYCLING), SEQ_MAX_HEAP="12M") == f"{500 * one_batch}\n"


@pytest.mark.parametrize("sanitize", [None, "thread"])
def test_strands_share_the_library(compile_seq, sanitize):
    assert output_of(compile_seq(CROWD, sanitize=sanitize)) == '"ééé"\n' * 800 + "808\n"
