"""The example servers, and real clients."""

import json
import re
import resource
import shutil
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[4] / "examples" / "seq"
SERVICE = Path(__file__).with_name("service.seq")
GET = b"GET /notes HTTP/1.1\r\nHost: localhost\r\n\r\n"


@pytest.fixture
def web(seq):
    return seq(EXAMPLES / "http-server.seq")


@pytest.fixture(params=["http", "https"])
def service(request, seq, certificates, tmp_path):
    """The URL of a server that has the test's folder under /files."""
    keys = [certificates / "good.pem", certificates / "server.key"] * (request.param == "https")
    with seq(SERVICE, sanitize="thread").start(tmp_path, *keys) as server:
        yield f"{request.param}://127.0.0.1:{server.port()}"
        server.kill()
        assert server.finish()[2] == ""


def output_of(program, *arguments, **options):
    if not shutil.which(program):
        pytest.skip(f"needs {program}")
    command = [shutil.which(program), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, timeout=120, **options).stdout


def receive(connection, size=-1):
    with connection.makefile("rb") as stream:
        return stream.read(size)


def is_served(connection):
    connection.sendall(GET)
    return connection.recv(4096).endswith(b"\r\n\r\n[]")


def test_worker_pool(seq):
    assert seq(EXAMPLES / "worker-pool.seq").output() == "78498 primes below 1000000\n"


def call(port, method, path, body=None):
    with closing(HTTPConnection("127.0.0.1", port)) as client:
        client.request(method, path, body)
        response = client.getresponse()
        is_json = response.headers["content-type"] == "application/json"
        return response.status, json.load(response) if is_json else response.headers["allow"]


@pytest.mark.parametrize("sanitize", ["address", "thread"])
def test_the_notes_service(seq, sanitize):
    with seq(EXAMPLES / "http-server.seq", sanitize=sanitize).start(0) as server:
        port = server.port()
        texts = [f'note "{number}" é' for number in range(40)]
        with ThreadPoolExecutor(8) as pool:
            bodies = (json.dumps({"text": text}) for text in texts)
            added = list(pool.map(lambda body: call(port, "POST", "/notes", body), bodies))
        assert [(status, note["text"]) for status, note in added] == [(201, each) for each in texts]
        notes = sorted((note for _, note in added), key=lambda note: note["id"])
        assert [note["id"] for note in notes] == list(range(1, 41))
        assert call(port, "GET", "/notes/1") == call(port, "DELETE", "/notes/1") == (200, notes[0])
        assert call(port, "GET", "/notes") == (200, notes[1:])
        for path in ("/notes/1", "/notes/x"):
            assert call(port, "GET", path) == (404, {"error": "there is no such note"})
        assert call(port, "GET", "/other") == (404, None)
        assert call(port, "PUT", "/notes") == (405, "GET, HEAD, POST")
        bad = [b"\0\xff", b"", b"[]", b'{"text": 1}']
        assert [call(port, "POST", "/notes", body)[0] for body in bad] == [400, 400, 422, 422]
        server.send_signal(signal.SIGTERM)
        assert server.finish() == (0, "", "")


def test_a_port_that_is_taken(web):
    with web.start(0) as server:
        port = server.port()
        message = f"cannot listen on port {port} of 127.0.0.1: Address already in use\n"
        assert web.run(port) == (1, "", message)


def test_curl(service, trust):
    curl = ["curl", "-qs", "--noproxy", "*", "--cacert", trust["SSL_CERT_FILE"]]
    output = output_of(*curl, "-w", " %{http_code} %{num_connects}\n", *[f"{service}/hello"] * 2)
    assert output == b"hello 200 1\nhello 200 0\n"
    body = bytes(range(256)) * 8000  # large enough for curl to ask before it sends
    for upload in (["--data-binary", "@-"], ["-T-", "-XPOST"]):
        patient = ["--expect100-timeout", 600]
        assert output_of(*curl, *patient, *upload, f"{service}/echo", input=body) == body


FETCH = """
const texts = await Promise.all([...Array(20).keys()].map(async (number) => {
    const reply = await fetch(`${base}/echo`, {method: "POST", body: `é${number}`.repeat(9999)});
    return await reply.text() === `é${number}`.repeat(9999);
}));
const seen = await (await fetch(`${base}/a b?q=é+1`, {headers: {"X-Who": "me"}})).json();
const head = await fetch(`${base}/hello`, {method: "HEAD"});
const report = [texts.every(Boolean), seen.path, seen.query.q, seen.headers["x-who"], head.status];
"""
FETCHED = "true,/a b,é 1,me,200"


def test_nodes_fetch(service, trust):
    script = f"const base = '{service}'; {FETCH} console.log(report.join());"
    settings = {"NODE_EXTRA_CA_CERTS": trust["SSL_CERT_FILE"]}
    output = output_of("node", "--input-type=module", "-e", script, env=settings)
    assert output.decode() == f"{FETCHED}\n"


def test_chromium(service, tmp_path):
    (tmp_path / "index.html").write_text('<script type="module" src="app.js"></script>')
    script = f"const base = ''; {FETCH} document.body.textContent = report.join();"
    (tmp_path / "app.js").write_text(script, encoding="utf-8")
    page = output_of(
        *("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--no-proxy-server"),
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        *("--disable-background-networking", "--ignore-certificate-errors"),
        *(f"--user-data-dir={tmp_path / '.profile'}", "--virtual-time-budget=60000"),
        *("--dump-dom", f"{service}/files"),
    )
    assert f"<body>{FETCHED}</body>" in page.decode()


def test_wrk(service):
    report = output_of("wrk", "-t1", "-c20", "-d2s", "--timeout=60s", f"{service}/hello").decode()
    assert int(re.search(r"(\d+) requests in", report)[1]) > 0
    assert not re.search("Socket errors|Non-2xx", report)


def limit_descriptors(soft, hard):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))}


def test_the_server_outlives_running_out_of_descriptors(web, connect):
    with web.start(0, **limit_descriptors(20, 20)) as server:
        port = server.port()
        first, *others, last = (connect(port) for _ in range(40))
        assert is_served(first)
        last.sendall(GET)
        last.settimeout(0.2)
        with pytest.raises(TimeoutError):
            last.recv(1)
        for connection in others:
            connection.close()
        last.settimeout(60)
        assert last.recv(4096).endswith(b"[]")


def test_a_low_soft_limit_is_raised(web, connect):
    with web.start(0, **limit_descriptors(20, 1000)) as server:
        port = server.port()
        assert all(is_served(connect(port)) for _ in range(600))


def test_chat(seq, connect):
    with seq(EXAMPLES / "chat-server.seq").start(0) as server:
        port = server.port()
        first = connect(port)
        with first.makefile() as heard:
            assert heard.readline() == "guest 1 has joined\n"
            second = connect(port)
            assert heard.readline() == "guest 2 has joined\n"
            second.sendall(b"hello\r\nhow are")
            assert heard.readline() == "guest 2: hello\n"
            first.sendall(b"hi\n")
            assert heard.readline() == "guest 1: hi\n"
            second.sendall(b" you?\n")
            second.shutdown(socket.SHUT_WR)
            assert heard.readline() == "guest 2: how are you?\n"
            assert heard.readline() == "guest 2 has left\n"
        assert receive(second) == (
            b"guest 2 has joined\nguest 2: hello\nguest 1: hi\nguest 2: how are you?\n"
        )


# Spawn moves the client's socket, and listen has no flag, as in the language guide.
GUIDE_STYLE = """\
: answer ( Socket -- ) dup net.tcp.read drop string.to-upper over net.tcp.write drop
  net.tcp.close drop ;
: admit ( Socket -- ) dup net.tcp.accept drop [ answer ] strand.spawn drop admit ;
: main ( -- ) 1 args.at string->int drop net.tcp.listen
  dup net.tcp.local-port drop int->string io.write-line admit ;
"""


def test_a_server_in_the_guides_style(seq, connect):
    program = seq(GUIDE_STYLE)
    with program.start(0) as server:
        port = server.port()
        for connection in reversed([connect(port), connect(port)]):
            connection.sendall(b"hello")
            assert receive(connection) == b"HELLO"
        status, _, errors = program.run(port)
    assert status == 1
    assert errors.startswith("error: net.tcp.listen: cannot listen on that port\n")


def test_large_writes_from_two_strands_do_not_mix(seq, serve):
    received = []
    source = """\
    : doubled ( String Int -- String )
      dup 0 i.> [ swap dup string.concat swap 1 i.- doubled ] [ drop ] if ;
    : pour ( Socket String -- ) 23 doubled swap net.tcp.write drop ;
    : main ( -- ) "127.0.0.1" 1 args.at string->int drop net.tcp.connect drop
      [ "a" pour ] strand.spawn drop dup "b" pour net.tcp.read drop drop ;
    """
    size = 1 << 23
    seq(source).output(serve(lambda connection: received.append(receive(connection, 2 * size))))
    assert {received[0][:size], received[0][size:]} == {b"a" * size, b"b" * size}


@pytest.mark.parametrize(("address", "peer"), [("::1", "::1"), ("::ffff:127.0.0.1", "127.0.0.1")])
def test_listening_on_ipv6(seq, address, peer):
    try:
        socket.create_server(("::1", 0), family=socket.AF_INET6).close()
    except OSError:
        pytest.skip("needs IPv6 on loopback")
    source = """\
    : main ( -- ) 1 args.at 0 net.tcp.listen-on drop
      dup net.tcp.local-port drop int->string io.write-line
      net.tcp.accept drop net.tcp.peer "{} {} {}" format io.write ;
    """
    with (
        seq(source).start(address) as server,
        socket.create_connection((peer, server.port())) as connection,
    ):
        assert server.finish() == (0, f"{peer} {connection.getsockname()[1]} true", "")
