import re

import pytest


@pytest.fixture
def project(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    return write


def test_the_whole_report(cli, project):
    project(
        {
            "lib.seq": ": double ( Int -- Int ) 2 i.* ; : main ( -- ) ;",
            "t/test-math.seq": """include "../lib"
                : test-wrong ( -- ) "noise" io.write 2 double 5 test.assert-eq ;
                : test-right ( -- ) 2 double 4 test.assert-eq args.count 1 test.assert-eq ;
                : test-helper ( Int -- ) drop ;""",
            "t/test-program.seq": ': test-x ( -- ) "no" test.fail ; : main ( -- ) ;',
            "t/other.seq": ': test-x ( -- ) "no" test.fail ;',
            "t/z/test-bad.seq": ": test-x ( -- ) qqq ;",
        }
    )
    done = cli("seqc", "test")
    assert done.returncode == 1
    assert done.stdout == (
        """
Running tests in ./t/test-math.seq...
  test-right ... ok
  test-wrong ... FAILED
  test-helper ... skipped — its stack effect is ( Int -- ), and a test's is ( -- )

========================================
Results: 1 passed, 1 failed, 1 failed to compile

TEST FAILURES:

./t/test-math.seq::test-wrong
  test-wrong ... FAILED
    at line 2: expected 5, got 4


COMPILATION FAILURES:

./t/z/test-bad.seq:
  error: undefined word `qqq`
    --> ./t/z/test-bad.seq:1:17
     |
   1 | : test-x ( -- ) qqq ;
     |                 ^^^ not defined

"""
    )


def test_a_crash_or_hang_fails_only_its_own_test(cli, project):
    text = r"""
        : chatter ( -- ) "test-b-hang ... ok" io.write-line chatter ;
        : test-a-fault ( -- ) list.make variant.first drop ;
        : test-b-hang ( -- ) chatter ;
        : test-c-exit ( -- ) 0 os.exit ;
        : test-d-deadlock ( -- ) chan.make chan.receive drop drop ;
        : test-e\stray ( -- ) [ 100000 time.sleep-ms ] strand.spawn drop ;
        : test-f ( -- ) true test.assert ;"""
    project({"test-x.seq": text})
    report = cli("seqc", "test", "--timeout", "2").stdout
    assert re.findall(r"  (\S+) ... ok", report) == [r"test-e\stray", "test-f"]
    for reason in ("variant.first", "still running after 2 s", "exited with status 0", "deadlock:"):
        assert reason in report


def test_filter_and_verbose(cli, project):
    project({"test-x.seq": ': test-one ( -- ) ; : test-two ( -- ) "no" test.fail ;'})
    done = cli("seqc", "test", "-v", "-f", "one", "test-x.seq")
    assert done.returncode == 0
    assert re.search(
        r"  test-one ... ok \(\d+ms\)\n\n=+\nResults: 1 passed, 0 failed\n$", done.stdout
    )


@pytest.mark.parametrize(
    ("path", "message"), [(".", "No tests found"), ("x.seq", "must be named `test-*.seq`")]
)
def test_nothing_to_run(cli, path, message):
    done = cli("seqc", "test", path)
    assert done.returncode == 2
    assert message in done.stderr


def test_no_failed_assertion_is_forgotten(cli, project):
    text = """
        : test-a-cleared ( -- ) 1 2 test.assert-eq "next" test.init 3 3 test.assert-eq ;
        : test-b-strand ( -- ) [ 20 time.sleep-ms "late" test.fail ] strand.spawn drop ;
        : test-c-stuck ( -- ) [ chan.make chan.receive drop drop ] strand.spawn drop ;
        : test-d-last ( -- ) [ "unawaited" test.fail ] strand.spawn drop ;"""
    project({"test-x.seq": text})
    report = cli("seqc", "test").stdout
    assert re.findall(r"  (\S+) ... ok", report) == ["test-c-stuck"]
    assert re.findall(r"FAILED\n    (.*)", report) == [
        "at line 2: expected 2, got 1",
        "late",
        "unawaited",
    ]
