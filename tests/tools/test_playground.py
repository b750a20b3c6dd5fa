"""The playground's server, over HTTP."""

import json
import os
import signal
import socket
import time
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from pentaglot.core.diagnostics import has_errors
from pentaglot.core.source import Source
from pentaglot.languages import LANGUAGES
from pentaglot.seq.build.linking import RUNTIME
from pentaglot.tools.limits import PLAY_REQUEST_BYTES

SPIN = ": spin ( Int -- Int ) 1 i.+ spin ;\n: main ( -- ) {} 0 spin drop ;\n"


def send(url, route, body=None, headers=None):
    address = urlsplit(url)
    connection = HTTPConnection(address.hostname, address.port, timeout=150)
    path = route if route.startswith("/") else address.path + route
    data = body if body is None or isinstance(body, str) else json.dumps(body)
    headers = {"Content-Type": "application/json", **(headers or {})}
    connection.request("GET" if body is None else "POST", path, data, headers)
    return connection


def ask(*request, **options):
    response = send(*request, **options).getresponse()
    return response.status, response.read().decode(), response.headers


def run(url, language, text, input="", action="run"):
    status, body, _ = ask(url, action, {"language": language, "text": text, "input": input})
    assert status == 200, body
    return json.loads(body)


def events(connection):
    return map(json.loads, connection.getresponse())


def stream(url, text):
    return send(url, "run", {"language": "seq", "text": text}, {"Accept": "application/x-ndjson"})


def eventually(condition):
    deadline = time.monotonic() + 45
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


@pytest.fixture(scope="module")
def limited(launch_playground, playground):
    run(playground, "seq", ": main ( -- ) ;")  # so that the runtime is in the cache
    limits = ["--time-limit", "60", "--memory-limit", "300", "--output-limit", "64"]
    with launch_playground(*limits) as (_, url):
        yield url


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_examples(playground, language):
    (entry,) = [e for e in json.loads(ask(playground, "languages")[1]) if e["name"] == language]
    service = LANGUAGES[language].service()
    assert len(entry["examples"]) > 2
    assert not any(has_errors(service.check(Source(each["text"]))) for each in entry["examples"])
    last = entry["examples"][-1]  # the browser's tests run the first
    outcome = run(playground, language, last["text"], last["input"])
    assert outcome["views"]
    assert "error" not in [each["severity"] for each in outcome["problems"]]


def test_an_error_has_its_place(playground, sample):
    (problem,) = run(playground, sample.language, sample.broken, action="check")["problems"]
    assert problem["box"] == "text"
    assert sample.broken[problem["start"] : problem["end"]] == sample.fault


def test_an_error_in_the_data_is_placed_there(playground):
    (problem,) = run(playground, "mu", "[]", input="[1, oops]")["problems"]
    assert (problem["box"], problem["start"]) == ("input", 4)


def test_a_choice_reaches_the_language_and_must_be_one_of_its_own(playground):
    job = {"language": "paramath", "text": "return x + y == 0.3", "input": "x=0.1 y=0.2"}
    outcome = json.loads(ask(playground, "run", job | {"choice": "fx-991es"})[1])
    views = {each["title"]: each["content"] for each in outcome["views"]}
    assert views["Keys"].endswith("key presses on the Casio fx-991ES\n")
    assert views["Values"] == "1"
    assert "on one line" in views["Notes"]
    for wrong in ({"choice": "mine.toml"}, {"choice": []}, {"language": "mu", "choice": "ti-84"}):
        assert ask(playground, "run", job | wrong)[0] == 400


def test_each_launch_has_its_own_token_on_loopback(playground, limited):
    ours, theirs = urlsplit(playground), urlsplit(limited)
    assert len(ours.path) > 32
    assert ask(playground, theirs.path)[0] == 403
    listening = [line.split()[1] for line in Path("/proc/net/tcp").read_text().splitlines()]
    assert {each for each in listening if each.endswith(f":{ours.port:04X}")} == {
        f"0100007F:{ours.port:04X}"
    }


@pytest.mark.parametrize(
    ("route", "headers", "status"),
    [
        ("/run", {}, 403),
        ("/wrong-token/run", {}, 403),
        ("run", {"Host": "other.invalid"}, 403),
        ("run", {"Origin": "http://other.invalid"}, 403),
        ("run", {"Origin": "http://127.0.0.1:1"}, 403),
        ("run", {"Origin": "null"}, 403),
        ("run", {"Content-Type": "text/plain"}, 415),
        ("elsewhere", {}, 404),
    ],
)
def test_a_request_from_elsewhere_runs_nothing(playground, tmp_path, route, headers, status):
    text = f': main ( -- ) "x" "{tmp_path}/witness" file.spit drop ;'
    assert ask(playground, route, {"language": "seq", "text": text}, headers)[0] == status
    assert not (tmp_path / "witness").exists()


def test_only_the_pages_own_files_are_served(playground):
    assert [ask(playground, route)[0] for route in ("/", "../server.py", "run")] == [403, 404, 404]
    status, _, headers = ask(playground, "")
    assert status == 200
    assert "default-src 'none'" in headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("{", 400),
        ("[" * 100_000, 400),
        ({"language": "cobol", "text": ""}, 400),
        ({"language": "mu", "text": "", "input": 1}, 400),
        ({"language": "mu", "text": " " * PLAY_REQUEST_BYTES}, 413),
    ],
    ids=["cut short", "deep", "language", "input", "large"],
)
def test_a_bad_request(playground, body, status):
    assert ask(playground, "run", body)[0] == status


def test_a_busy_port(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("pentaglot", "play", "--no-browser", "--port", taken.getsockname()[1])
    assert (done.returncode, "cannot listen on port" in done.stderr) == (1, True)


def test_the_time_limit(launch_playground):
    with launch_playground("--time-limit", "1") as (_, url):
        (problem,) = run(url, "seq", SPIN.format(""))["problems"]
    assert problem["rendered"].startswith("error: the program was stopped at the time limit of 1 s")


def test_the_memory_limit_counts_the_native_program(limited):
    text = (
        ': grow ( String -- ) dup string.concat 20 time.sleep-ms grow ;\n: main ( -- ) "x" grow ;\n'
    )
    (problem,) = run(limited, "seq", text)["problems"]
    assert "the memory limit of 300 MiB" in problem["rendered"]


def test_the_output_limit(limited):
    text = ': shout ( -- ) "0123456789" io.write-line shout ;\n: main ( -- ) shout ;\n'
    outcome = run(limited, "seq", text)
    assert any("limit" in problem["rendered"] for problem in outcome["problems"])
    assert outcome["views"][0]["content"].startswith("0123456789\n")
    assert all(len(view["content"]) <= 64 << 10 for view in outcome["views"])


def test_a_long_view_is_cut_at_the_output_limit(limited):
    outcome = run(limited, "sigil", " . ".join(["c1"] * 20_000))
    assert [len(view["content"]) for view in outcome["views"] if view["title"] == "Bytes"] == [
        65536
    ]
    assert "Bytes is cut short at the output limit of 64 KiB" in str(outcome["problems"])


@pytest.mark.parametrize("ending", ["hang up", signal.SIGINT, signal.SIGKILL], ids=str)
def test_a_program_does_not_outlive_its_page_or_its_server(launch_playground, tmp_path, ending):
    note = tmp_path / "status"
    text = SPIN.format(f'"/proc/self/stat" file.slurp drop "{note}" file.spit drop')
    with launch_playground("--time-limit", "600") as (server, url):
        connection = send(url, "run", {"language": "seq", "text": text})
        pid = eventually(lambda: note.exists() and note.read_text()).split()[0]
        program = Path(f"/proc/{pid}/exe")  # which even a zombie no longer has
        assert program.exists()
        connection.close() if ending == "hang up" else server.send_signal(ending)
        eventually(lambda: not program.exists())


def test_output_comes_while_the_program_runs(playground):
    printed = ""
    for kind, value in events(stream(playground, SPIN.format('"é, so far" io.write'))):
        assert kind in ("progress", "print"), value
        printed += value["text"] if kind == "print" else ""
        if printed == "é, so far":
            return
    pytest.fail("it ended")


@pytest.mark.parametrize("fault", ["list.make 0 list.at", "chan.make chan.receive drop"])
def test_standard_error_is_shown_and_a_fault_only_once(playground, fault):
    text = f': main ( -- ) "out" io.write "error: mine" io.error {fault} drop ;'
    outcome = run(playground, "seq", text)
    assert [(each["title"], each["content"]) for each in outcome["views"][:2]] == [
        ("Output", "out"),
        ("Standard error", "error: mine"),
    ]
    (problem,) = outcome["problems"]
    assert text[problem["start"] : problem["end"]] in ("list.at", "chan.receive")


@pytest.fixture
def compiler(tmp_path, monkeypatch):
    """A compiler that writes empty objects and a program that says hi, once `gate` exists.

    It notes each file that it has compiled, and fails while `broken` exists.
    """
    (tmp_path / "cc").write_text(f"""#!/bin/sh
        cd {tmp_path}
        if [ -e broken ]; then echo 'no such header' >&2; exit 1; fi
        until [ -e gate ]; do sleep 0.1; done
        case "$*" in *" -c "*) echo "$*" >> compiled;; esac
        cd "$OLDPWD"
        while [ "$1" != -o ]; do shift; done
        printf '#!/bin/sh\\necho hi' > "$2" && chmod +x "$2"
    """)
    (tmp_path / "cc").chmod(0o755)
    monkeypatch.setenv("CC", str(tmp_path / "cc"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path


HELLO = ': main ( -- ) "hi" io.write-line ;'


def test_the_runtime_is_built_off_the_clock_with_progress(launch_playground, compiler):
    with launch_playground("--time-limit", "8") as (_, url):
        seen = []
        for kind, value in events(stream(url, HELLO)):
            seen.append((kind, value))
            if kind == "progress" and value and value["seconds"] >= 8:
                (compiler / "gate").touch()
    assert seen[0][1]["label"] == "Preparing Seq's runtime: core"
    assert "problem" not in dict(seen)
    assert "".join(value["text"] for kind, value in seen if kind == "print") == "hi\n"


def test_a_build_outlasts_stop_and_a_failed_one_is_tried_again(launch_playground, compiler):
    with launch_playground("--time-limit", "120") as (_, url):
        (compiler / "broken").touch()
        (problem,) = run(url, "seq", HELLO)["problems"]
        assert "no such header" in problem["rendered"]
        (compiler / "broken").unlink()
        with stream(url, HELLO).getresponse() as response:
            assert json.loads(response.readline())[0] == "progress"
        (compiler / "gate").touch()
        eventually(lambda: list(compiler.glob("cache/seq/runtime/core-*")))
        assert run(url, "seq", HELLO)["views"][0]["content"] == "hi\n"
    compiled = (compiler / "compiled").read_text().splitlines()
    assert len(compiled) == len(list(RUNTIME.glob("core/*.c")))


def test_it_runs_without_the_calls_that_other_systems_lack(
    launch_playground, tmp_path, monkeypatch
):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys\n"
        "del os.killpg, os.getsid, os.getpgid, os.openpty\n"
        "sys.modules['tty'] = sys.modules['termios'] = None\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    note = tmp_path / "status"
    text = SPIN.format(
        f'"/proc/self/stat" file.slurp drop "{note}" file.spit drop "hi" io.write 1 time.sleep-ms'
    )
    with launch_playground("--time-limit", "600") as (_, url):
        with stream(url, text).getresponse() as response:
            assert ["print", {"title": "Output", "text": "hi"}] in map(json.loads, response)
            program = Path(f"/proc/{note.read_text().split()[0]}/exe")
            assert program.exists()
        eventually(lambda: not program.exists())


@pytest.mark.parametrize("route", ["drafts", "explore"])
def test_a_bad_draft_or_question(playground, route):
    for body in ([], {"language": "sigil", "explorer": "none", "query": ""}):
        assert ask(playground, route, body)[0] == 400
