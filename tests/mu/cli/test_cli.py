import json
import subprocess
from textwrap import dedent

import pytest

from tests.mu.support import EXAMPLES, rules


@pytest.fixture
def mu(cli, tmp_path):
    """Saves the rules as r.mu.json, and runs a command on them and standard input."""

    def run(command, texts, input, *options):
        lines = ",\n".join(f"  {json.dumps(rule)}" for rule in rules(*texts))
        (tmp_path / "r.mu.json").write_text(f"[\n{lines}\n]")
        return cli("pentaglot", "mu", command, "r.mu.json", "-", *options, input=input)

    return run


@pytest.mark.parametrize("options", [[], ["--self-hosted"]])
def test_values_come_through_unchanged(mu, options):
    value = '{"z":123456789012345678901234567890,"a":["é😀","\\ud800",1.0,{},[],{"var":"x"}]}'
    for command in ("run", "step"):
        done = mu(command, ['{"box": $x} -> $x'], f'{{"box": {value}}}', *options)
        assert (done.returncode, done.stdout, done.stderr) == (0, value + "\n", "")


def test_trace(mu):
    done = mu("run", ['{"n": $x} -> [$x]'], '{"a b": [{"n": {"n": 1}}]}', "--deep", "--trace")
    assert done.stdout == '{"a b":[[[1]]]}\n'
    assert done.stderr == dedent("""\
        step 1: rule 1 at ."a b"[0]: x = {"n": 1}
        step 2: rule 1 at ."a b"[0][0]: x = 1
        stall after 2 steps: no rule changes any part
        """)


def test_a_stall_says_which_kind_it_was(mu):
    assert mu("run", ["1 -> 2", "2 -> 2"], "1\n3", "--jsonl", "--trace").stderr == dedent("""\
        line 1:
        step 1: rule 1
        stall after 1 step: rule 2 matches and changes nothing
        line 2:
        stall after 0 steps: no rule matches
        """)


def test_the_step_limit(mu):
    done = mu("run", ["$x -> [$x]"], "0", "--steps", "3")
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == dedent("""\
        error: no stall within the step limit of 3
          --> r.mu.json:2:15
           |
         2 |   {"pattern": {"var": "x"}, "body": [{"var": "x"}]}
           |               ^^^^^^^^^^^^ rule 1 would fire next
           = note: after step 3 the value is [[[0]]]
           = help: if the rules do come to an end, raise --steps; --trace shows what fires
        """)


def test_a_cycle_in_a_stream_names_its_record(mu):
    done = mu("run", ["0 -> 1", "1 -> 0"], "7\n\n0\n8\n", "--jsonl")
    assert (done.returncode, done.stdout) == (1, "7\n")
    assert "cycle: the value comes back every 2 steps" in done.stderr
    assert "the record is on line 3 (<stdin>:3)" in done.stderr


def test_the_memory_limit(mu):
    done = mu("run", ['$x -> {"succ": $x}'], "0", "--memory", "20")
    assert done.returncode == 1
    assert done.stderr.startswith("error: the value outgrew the memory limit of 20 MiB")


@pytest.mark.parametrize("jobs", ["1", "3"])
def test_a_large_file_keeps_its_order_up_to_a_bad_line(cli, tmp_path, jobs):
    lines = [f'{{"$oid":"{number:0100}"}}' for number in range(12_000)]
    lines[11_000] = '{"$oid": oops}'
    (tmp_path / "in.jsonl").write_text("\n".join(lines))
    rule_file = EXAMPLES / "migrate.mu.json"
    done = cli("pentaglot", "run", rule_file, "in.jsonl", "--jsonl", "--jobs", jobs)
    assert done.returncode == 1
    assert done.stdout == "".join(f'"{number:0100}"\n' for number in range(11_000))
    assert "--> in.jsonl:11001:10" in done.stderr


def test_each_record_is_answered_before_the_next_arrives():
    command = ["pentaglot", "mu", "run", EXAMPLES / "countdown.mu.json", "-", "--jsonl"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for record, answer in ((b"7\n", b"7\n"), (b'{"succ": 1}\n', b"1\n")):
            process.stdin.write(record)
            process.stdin.flush()
            assert process.stdout.readline() == answer


@pytest.mark.parametrize(
    ("pattern", "value", "status", "said"),
    [
        ('{"var": "n"}', "-1", 0, '{"n":-1}'),
        ("[1, 2]", "[1, true]", 1, "error: no match: at [1], expected 2, found true"),
        ('{"var": ""}', "1", 1, "error: the pattern has a variable with no name"),
    ],
)
def test_match(cli, pattern, value, status, said):
    done = cli("pentaglot", "mu", "match", pattern, value)
    assert (done.returncode, (done.stdout + done.stderr).splitlines()[0]) == (status, said)


def test_check_warns_without_failing(cli, tmp_path):
    (tmp_path / "r.mu.json").write_text(json.dumps(rules("$x -> 1", "2 -> 3")))
    done = cli("pentaglot", "mu", "check", "r.mu.json")
    assert done.returncode == 0
    assert done.stderr.startswith(
        "warning: rule 2 can never fire: it is hidden by rule 1 on line 1"
    )


def test_wrong_usage_exits_2(cli):
    assert cli("pentaglot", "mu", "run", "-", "-").returncode == 2
