import pytest

from pentaglot.core.source import Source
from pentaglot.mu import Engine
from pentaglot.mu.api import runner_of
from pentaglot.mu.engine.options import Options
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.streams import stream
from pentaglot.mu.streams.job import Job, Tally

RULES = """\
rename: {old: $x, ...$rest} => {new: $x, ...$rest}
price: {price: $p} when is_string($p) => {price: number($p)}
"""


@pytest.fixture(params=["python", "native"])
def run(request, cli, tmp_path):
    """Saves the files, and runs RULES on them."""
    (tmp_path / "r.mu").write_text(RULES)

    def run(*options, command="run", **files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content if type(content) is bytes else content.encode())
        return cli("pentaglot", "mu", command, "r.mu", *files, *options, "--engine", request.param)

    return run


def test_several_files_of_values_that_follow_one_another(run):
    done = run(
        "--stats",
        a='{"old":\r\n1.50}{"é":1,"é":2} 7 "é"[{"old":2}]\n{"old":3,"k":1,"k":2}\n',
        b='{"old":"é"}'.encode("utf-16"),
    )
    assert (
        done.stdout == '{"new":1.50}\n{"é":2}\n7\n"é"\n[{"old":2}]\n{"new":3,"k":2}\n{"new":"é"}\n'
    )
    assert done.stderr.count("warning") == 1 and "--> a:2:13" in done.stderr
    assert done.stderr.endswith(
        "rule 1 (rename): 3 firings\nrule 2 (price): 0 firings\n7 records, 4 unchanged\n"
    )


@pytest.mark.parametrize(
    ("content", "printed", "said"),
    [
        (" \n", "", "a is empty"),
        ("2024-10-12", "", "expected a space between values"),
        ('"é"\n{"a":1},\n{"a":2}', '"é"\n', "a:2:8"),
        ('["Málaga","cut'.encode() + b'\xc3"]', "", "a is not valid UTF-8"),
        ('1\n\n  {"price":\n"free"}', "1\n", "the record is on line 3 (a:3)"),
    ],
)
def test_what_stops_a_file(run, content, printed, said):
    done = run(a=content)
    assert (done.returncode, done.stdout) == (1, printed)
    assert said in done.stderr


def test_a_stream_goes_on_past_lines_that_need_a_warning(run):
    lines = [b'{"old":1}', b"", b'"caf\xe9"', b'{"k":1,"k":2}', b' {"price":"x"}', b"1"]
    done = run("--jsonl", a=b"\r\n".join(lines))
    assert (done.returncode, done.stdout) == (1, '{"new":1}\n"café"\n{"k":2}\n')
    assert "in rule 2 (price), `number` needs" in done.stderr
    assert "the record is on line 5 (a:5)" in done.stderr
    damaged = run("--jsonl", a='1\n"京都 '.encode() + b'\xc3"')
    assert (damaged.stdout, "--> a:2:5" in damaged.stderr) == ("1\n", True)


def test_require_match(run):
    done = run("--jsonl", "--require-match", a='{"old":1}\n{"price":"1","tax":0}\n{"old":3}\n')
    assert (done.returncode, done.stdout) == (1, '{"new":1}\n')
    assert "(a:2)" in done.stderr
    assert 'the nearest is rule 2 (price): the key "tax" is not in the pattern' in done.stderr


def test_step_with_indent_and_stats(run):
    done = run("--indent", "2", "--stats", command="step", a='{"old":[1.0,{},[]]} 1')
    assert done.stdout == '{\n  "new": [\n    1.0,\n    {},\n    []\n  ]\n}\n1\n'
    assert done.stderr.endswith("2 records, 1 unchanged\n")


def test_indenting_a_deep_value_is_refused(run):
    done = run("--indent", "16", a="[" * 20_000 + "]" * 20_000)
    assert (done.returncode, done.stdout) == (1, "")
    assert "far shorter without --indent" in done.stderr


def test_in_place(run, tmp_path):
    (tmp_path / "real").write_text("")
    (tmp_path / "real").chmod(0o640)
    (tmp_path / "b").symlink_to("real")
    done = run("--in-place", a='{"old":1}', b='{"old":2} 3')
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert [(tmp_path / name).read_text() for name in "ab"] == ['{"new":1}\n', '{"new":2}\n3\n']
    assert (tmp_path / "b").is_symlink() and (tmp_path / "real").stat().st_mode & 0o777 == 0o640


@pytest.mark.parametrize(
    ("bad", "options"),
    [('{"old":1}\n{"old"', ["--jsonl"]), ('{"k":1,"k":2}', [])],
    ids=["cut", "key"],
)
def test_in_place_is_whole_or_not_at_all(run, tmp_path, bad, options):
    done = run("--in-place", *options, a='{"old":1}', b=bad)
    assert done.returncode == 1 and "no file was changed" in done.stderr
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {
        "r.mu": RULES,
        "a": '{"old":1}',
        "b": bad,
    }


@pytest.mark.parametrize(
    "words",
    [
        ["-", "--in-place"],
        ["a", "--once", "--strategy", "innermost"],
        ["a", "--once", "--self-hosted"],
    ],
)
def test_wrong_usage(cli, words):
    assert cli("pentaglot", "mu", "run", "r.mu", *words).returncode == 2


def test_convert_writes_a_file(cli, tmp_path):
    (tmp_path / "r.mu").write_text("[$x] => $x\n")
    assert cli("pentaglot", "mu", "convert", "r.mu", "-o", "r.mu.json").returncode == 0
    assert cli("pentaglot", "mu", "convert", "r.mu.json").stdout == "[$x] => $x\n"
    assert cli("pentaglot", "run", "r.mu", "-", input="[[1]]").stdout == "1\n"


def test_threads_keep_the_order_the_counts_and_the_lines(monkeypatch, tmp_path):
    monkeypatch.setattr(stream, "_THREADED_BYTES", 0)
    lines = [f'{{"old":{number},"pad":"{"x" * 90}"}}' for number in range(20_000)]
    lines[15_000] = '{"k":1,"k":2}'
    (tmp_path / "a").write_text("\n".join(lines))
    rules, warnings = RuleSet.read(Source(RULES)), []
    tally = Tally(rules)
    job = Job(runner_of(Engine(rules, engine="native"), Options()), tally=tally)
    with open(tmp_path / "a", "rb") as file:
        output = b"".join(map(bytes, stream.rewrite_stream(file, "a", job, warnings.append, 3)))
    assert output.decode() == "\n".join([*lines, ""]).replace("old", "new").replace('"k":1,', "")
    assert (tally.records, tally.unchanged, tally.firings) == (20_000, 1, [19_999, 0])
    assert [str(each.span) for each in warnings] == ["a:15001:8"]
