"""`net.http.serve`, spoken to byte by byte."""

import json
import os
import re
import socket
import struct
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from email.utils import parsedate_to_datetime
from http.client import HTTPConnection, parse_headers
from pathlib import Path

import pytest

SERVICE = Path(__file__).with_name("service.seq")
GET = b"GET /hello HTTP/1.1\r\nHost: h\r\n"
POST = b"POST /echo HTTP/1.1\r\nHost: h\r\n"
CHUNKED = POST + b"Transfer-Encoding: chunked\r\n\r\n"
LARGE = bytes(range(256)) * 4000


class Peer:
    def __init__(self, connection):
        self.connection, self.stream = connection, connection.makefile("rb")

    def send(self, data):
        self.connection.sendall(data)
        return self

    def answer(self, has_body=True):
        version, status, _ = self.stream.readline().split(b" ", 2)
        assert version == b"HTTP/1.1"
        self.headers = parse_headers(self.stream)
        return int(status), self.stream.read(int(self.headers["content-length"] or 0) * has_body)

    def get(self, target, *headers, method="GET"):
        lines = [f"{method} {target} HTTP/1.1", "Host: h", *headers, "\r\n"]
        return self.send("\r\n".join(lines).encode()).answer(method != "HEAD")

    def is_closed(self):
        return self.stream.read() == b""

    def close(self):
        self.stream.close()
        self.connection.close()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    top = tmp_path_factory.mktemp("site")
    files = {
        "secret": b"secret",
        "public-not/secret": b"secret",
        "public/.env": b"secret",
        "public/index.html": b"<p>top",
        "public/a b.TXT": b"0123456789",
        "public/docs/index.html": b"<p>docs",
        "public/bare/empty": b"",
        "public/.well-known/proof": b"proof",
        "public/large.bin": LARGE,
    }
    for name, content in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_bytes(content)
    for link, target in {"in": "a b.TXT", "out": "../secret", "up": "../public-not"}.items():
        (top / "public" / link).symlink_to(target)
    os.mkfifo(top / "public" / "pipe")
    return top / "public"


class Service:
    def __init__(self, program, site, **settings):
        self.process = program.start(site, **settings)
        self.port = self.process.port()
        self.peers = ExitStack()

    def connect(self):
        connection = socket.create_connection(("127.0.0.1", self.port), timeout=60)
        return self.peers.enter_context(closing(Peer(connection)))

    def stop(self):
        """Gives its log. With the address sanitizer, a leak would change the status."""
        self.peers.close()
        with self.peers:
            assert self.connect().get("/quit") == (200, b"bye")
        status, output, errors = self.process.finish()
        assert (status, output.split()[-1]) == (0, "stopped"), errors
        return errors


@pytest.fixture
def start(seq, site):
    with ExitStack() as stack:

        def start(sanitize="address", **settings):
            service = Service(seq(SERVICE, sanitize=sanitize), site, **settings)
            stack.enter_context(service.process)
            stack.enter_context(service.peers)
            return service

        yield start


@pytest.fixture(scope="module")
def shared(seq, site):
    service = Service(seq(SERVICE, sanitize="address"), site)
    with service.process:
        yield service
        assert service.stop() == ""


@pytest.fixture
def peer(shared):
    with closing(shared.connect()) as peer:
        yield peer


def test_what_a_handler_gets(peer):
    target = "/a%20b/%C3%A9+?x=1&y=a+b%26&x=2&&flag&odd=100%"
    headers = ["X-Who: \t me ", "x-who: you", "Cookie: a=1", "Cookie: b=2", "Empty:"]
    assert json.loads(peer.get(target, *headers, method="PURGE")[1]) == {
        "method": "PURGE",
        "path": "/a b/é+",
        "target": target,
        "query": {"x": "2", "y": "a b&", "flag": "", "odd": "100%"},
        "headers": {"host": "h", "x-who": "me, you", "cookie": "a=1; b=2", "empty": ""},
        "body": "",
        "peer": "127.0.0.1",
    }
    assert abs(parsedate_to_datetime(peer.headers["date"]).timestamp() - time.time()) < 60
    assert re.fullmatch(r"\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT", peer.headers["date"])


@pytest.mark.parametrize(
    ("target", "path", "host"),
    [
        ("HTTP://other:81/a?b", "/a", "other:81"),
        ("http://[::1]?b", "/", "[::1]"),
        ("/a/./b/../c/..", "/a/", "h"),
        ("/%2e%2e/..%2F..%2Fa", "/a", "h"),
        ("//a//b", "//a//b", "h"),
        ("*", "*", "h"),
    ],
)
def test_targets(peer, target, path, host):
    seen = json.loads(peer.get(target, method="OPTIONS")[1])
    assert (seen["path"], seen["headers"]["host"]) == (path, host)


ACCEPTED = {
    "empty lines first": (b"\r\n\n" + GET + b"\r\n", b"hello"),
    "bare line feeds": (GET.replace(b"\r", b"") + b"\n", b"hello"),
    "a later version": (GET.replace(b"1.1", b"1.2") + b"\r\n", b"hello"),
    "binary": (POST + b"Content-Length: 1024000\r\n\r\n" + LARGE, LARGE),
    "one length twice": (POST + b"Content-Length: 2, 2\r\n\r\nhi", b"hi"),
    "no length": (POST + b"\r\n", b""),
    "chunks": (CHUNKED + b"2 ;a=b\r\nhe\r\n0A\r\n0123456789\r\n0\r\nT: u\r\n\r\n", b"he0123456789"),
    "1.0 that stays": (b"GET /hello HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n", b"hello"),
}


@pytest.mark.parametrize(("sent", "body"), ACCEPTED.values(), ids=ACCEPTED)
def test_accepted(peer, sent, body):
    assert peer.send(sent).answer() == (200, body)
    assert peer.get("/hello") == (200, b"hello")


REFUSED = {
    "nonsense": (b"\x16\x03\xff\n", 400),
    "no version": (b"GET /\r\n\r\n", 400),
    "two spaces": (GET.replace(b"GET ", b"GET  ") + b"\r\n", 400),
    "version 2": (b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", 505),
    "no host": (b"GET / HTTP/1.1\r\n\r\n", 400),
    "two hosts": (GET + b"Host: h\r\n\r\n", 400),
    "bad host": (GET.replace(b": h", b": a/b") + b"\r\n", 400),
    **{
        f"target {target}": (GET.replace(b"/hello", target.encode()) + b"\r\n", 400)
        for target in ("a", "*", "/%", "/%zz", "/%00", "/a#b", "/\x7f", "http://u@h/", "ftp://h/")
    },
    "connect": (b"CONNECT localhost:1 HTTP/1.1\r\nHost: h\r\n\r\n", 501),
    "space before colon": (POST + b"Content-Length : 1\r\n\r\nx", 400),
    "folded": (GET + b"A: b\r\n c\r\n\r\n", 400),
    "bare CR": (GET + b"A: b\rC: d\r\n\r\n", 400),
    "NUL": (GET + b"A: \0\r\n\r\n", 400),
    "bad name": (GET + b"A\x0b: b\r\n\r\n", 400),
    **{
        f"length {length}": (POST + b"Content-Length: %s\r\n\r\nxx" % length.encode(), 400)
        for length in ("", "+1", "-1", "0x1", "1, 2", "1 1", "1\r\nContent-Length: 2")
    },
    **{
        f"coding {coding}": (CHUNKED.replace(b"chunked", coding.encode()) + b"0\r\n\r\n", 400)
        for coding in ("", "identity", "xchunked", "chunked, gzip", "chunked, chunked")
    },
    "length and chunks": (CHUNKED[:-2] + b"Content-Length: 5\r\n\r\n0\r\n\r\n", 400),
    "chunks in 1.0": (CHUNKED.replace(b"1.1", b"1.0") + b"0\r\n\r\n", 400),
    "unknown coding": (CHUNKED.replace(b"chunked", b"gzip, chunked") + b"0\r\n\r\n", 501),
    **{
        f"chunk {body!r}": (CHUNKED + body + b"0\r\n\r\n", 400)
        for body in (b"1\nx\r\n", b"1\r\nx\n", b"1\r\nxy\r\n", b" 1\r\nx\r\n", b"1;\r\r\nx\r\n")
    },
    "bad trailer": (CHUNKED + b"0\r\nGET / HTTP/1.1\r\n\r\n", 400),
    "expectation": (GET + b"Expect: more\r\n\r\n", 417),
    "long target": (b"GET /" + b"a" * 70000, 414),
    "long header": (GET + b"A: " + b"a" * 70000, 431),
    "many headers": (GET + b"A: b\r\n" * 1000 + b"\r\n", 431),
    "long body": (POST + b"Expect: 100-continue\r\nContent-Length: 10485761\r\n\r\n", 413),
    "huge body": (POST + b"Content-Length: 18446744073709551617\r\n\r\nx", 413),
    "long chunk": (CHUNKED + b"1\r\nx\r\nA00000\r\n", 413),
}


@pytest.mark.parametrize(("sent", "status"), REFUSED.values(), ids=REFUSED)
def test_refused_and_nothing_after_it_is_read(peer, sent, status):
    assert peer.send(sent + GET + b"\r\n").answer()[0] == status
    assert peer.headers["connection"] == "close"
    assert peer.is_closed()


def test_a_request_that_is_cut_short(peer):
    peer.send(POST + b"Content-Length: 5\r\n\r\nhi").connection.shutdown(socket.SHUT_WR)
    assert peer.answer() == (400, b"Bad Request: the request was cut short\n")


@pytest.mark.parametrize("sent", [GET + b"Connection: a, Close\r\n", b"GET /hello HTTP/1.0\r\n"])
def test_closing_when_asked(peer, sent):
    assert peer.send(sent + b"\r\n").answer() == (200, b"hello")
    assert peer.is_closed()


def test_pipelining_in_pieces_and_with_the_end_of_the_stream(peer):
    bodies = [b"%d" % number for number in range(500)]
    sent = b"".join(POST + b"Content-Length: %d\r\n\r\n%s" % (len(each), each) for each in bodies)
    for at in range(0, len(sent), 997):
        peer.send(sent[at : at + 997])
        time.sleep(0.001)
    peer.connection.shutdown(socket.SHUT_WR)
    assert [peer.answer()[1] for _ in bodies] == bodies
    assert peer.is_closed()


def test_continue(peer):
    assert peer.send(POST + b"Expect: 100-Continue\r\nContent-Length: 2\r\n\r\n").answer()[0] == 100
    assert peer.send(b"hi").answer() == (200, b"hi")


def test_a_client_that_sends_all_before_reading_still_sees_413(shared):
    with closing(HTTPConnection("127.0.0.1", shared.port)) as client:
        client.request("POST", "/echo", bytes(20 << 20))
        assert client.getresponse().status == 413


def test_responses_without_a_body(peer):
    assert peer.get("/hello", method="HEAD") == (200, b"")
    assert peer.headers["content-length"] == "5"
    peer.get("/reply?name=Content-Length&value=77", method="HEAD")
    assert peer.headers["content-length"] == "77"
    for status, length in {204: None, 205: "0", 304: None}.items():
        assert peer.get(f"/reply?status={status}&body=x") == (status, b"")
        assert peer.headers["content-length"] == length
    assert peer.get("/hello") == (200, b"hello")


def test_a_handlers_headers(peer):
    peer.get("/reply?name=Set-Cookie&value=a%3D1&value=b%3D2")
    assert peer.headers.get_all("set-cookie") == ["a=1", "b=2"]
    for framing in ("Content-Length&value=1", "Transfer-Encoding&value=chunked"):
        assert peer.get(f"/reply?body=whole&name={framing}") == (200, b"whole")
        assert sorted(peer.headers) == ["Content-Length", "Content-Type", "Date"]
    peer.get("/reply?name=date&value=then")
    assert peer.headers.get_all("date") == ["then"]
    peer.get("/reply?name=Connection&value=close")
    assert peer.is_closed()


def test_an_invalid_response_is_logged_and_never_sent(start):
    service = start()
    peer = service.connect()
    complaints = {
        "/reply?name=A&value=b%0D%0AEvil:1": 'the header "A" holds a line break',
        "/reply?name=A&value=b%0AEvil:1": 'the header "A" holds a line break',
        "/reply?name=A:b%0D%0AEvil&value=1": r'the header "A:b\r\nEvil" has no valid name',
        "/reply?status=100": '"status" must be an Int from 200 to 599',
        "/number": '"body" must be a String',
    }
    for target in complaints:
        assert peer.get(target) == (500, b"Internal Server Error\n")
        assert "evil" not in peer.headers
    _, *entries = service.stop().split("error: net.http.serve: ")
    for entry, (target, complaint) in zip(entries, complaints.items(), strict=True):
        assert entry.startswith(f"the handler's response is not valid: {complaint}")
        assert re.search(rf"--> \S+:\d+:\d+\n.*GET {target.partition('?')[0]} was answered", entry)


def test_a_run_time_error_is_answered_with_500(start):
    service = start(sanitize=None)
    peer = service.connect()
    assert [peer.get(path)[0] for path in ("/fault", "/overflow", "/hello")] == [500, 500, 200]
    line = 1 + SERVICE.read_text().partition('"/fault"')[0].count("\n")
    log = service.stop()
    assert re.match(rf"error: list.at: it is empty\n +--> \S*service.seq:{line}:", log)
    assert "stack overflow" in log


def test_a_failed_handler_does_not_keep_the_body(start):
    service = start(sanitize=None)
    peer = service.connect()
    for _ in range(30):
        peer.send(POST.replace(b"echo", b"fault") + b"Content-Length: 9000000\r\n\r\n")
        assert peer.send(bytes(9_000_000)).answer()[0] == 500
    assert service.process.status("VmRSS") < 100_000


def test_idle_connections(start):
    service = start(SEQ_HTTP_IDLE_TIMEOUT_MS=300)
    unused, used, deaf = service.connect(), service.connect(), service.connect()
    deaf.send(GET.replace(b"hello", b"large") + b"\r\n")
    assert used.get("/hello")[0] == 200
    assert unused.answer()[0] == 408
    assert used.is_closed()
    assert service.connect().get("/quit")[0] == 200
    assert service.process.line() == "stopped"  # so it gave up on the one that reads nothing


@pytest.mark.parametrize(
    ("start_of", "piece", "status"),
    [
        (GET + b"A: ", b"a", 408),
        (POST + b"Content-Length: 20\r\n\r\n", b"a", 408),
        (CHUNKED + b"1;", b"a" * 1000, 408),
        (POST + b"Content-Length: 20000\r\n\r\n", b"a" * 1000, 200),
    ],
    ids=["head", "body", "chunk's extension", "steady body"],
)
def test_slow_senders(start, start_of, piece, status):
    peer = start(SEQ_HTTP_READ_TIMEOUT_MS=600).connect().send(start_of)
    for _ in range(20):
        time.sleep(0.05)
        peer.send(piece)
    assert peer.answer()[0] == status


def test_the_body_limit_can_be_set(start):
    peer = start(SEQ_HTTP_MAX_BODY="1K").connect()
    for size, status in [(1024, 200), (1025, 413)]:
        peer.send(POST + b"Content-Length: %d\r\n\r\n" % size + bytes(size))
        assert peer.answer()[0] == status


@pytest.mark.parametrize("sanitize", ["address", "thread"])
def test_closing_the_listener_lets_requests_finish(start, sanitize):
    service = start(sanitize)
    unused, idle, sending, waiting, reading = (service.connect() for _ in range(5))
    idle.get("/hello")
    sending.send(POST + b"Content-Length: 2\r\n\r\nh")
    reading.send(GET.replace(b"hello", b"large") + b"\r\n")
    waiting.send(GET.replace(b"hello", b"slow") + b"\r\n")
    assert service.process.line() == "begun"
    assert service.connect().get("/quit") == (200, b"bye")
    assert idle.is_closed()
    assert unused.is_closed()
    assert waiting.answer() == (200, b"slow")
    assert sending.send(b"i").answer() == (200, b"hi")
    assert sending.headers["connection"] == "close"
    assert len(reading.answer()[1]) == 20_000_000
    assert service.process.finish() == (0, "stopped\n", "")


@pytest.mark.parametrize("sanitize", ["address", "thread"])
def test_good_requests_among_resets_and_nonsense(start, sanitize):
    service = start(sanitize, SEQ_THREADS=4)
    rude = [b"", GET[:9], (GET + b"\r\n") * 300, b"\xff" * 70000, CHUNKED + b"5\r\nx"]
    rude += [GET.replace(b"hello", b"files/large.bin") + b"\r\n"]

    def visit(number):
        with closing(Peer(socket.create_connection(("127.0.0.1", service.port)))) as peer:
            answers = [peer.get("/hello"), peer.get("/files/in"), peer.get("/a?b=c")[0]]
            peer.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            peer.connection.send(rude[number % len(rude)])
        return answers

    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(visit, range(120)))
    assert answers == [[(200, b"hello"), (200, b"0123456789"), 200]] * 120
    assert service.stop() == ""


def test_serving_on_a_socket_that_failed(seq):
    status, _, errors = seq(': main ( -- ) "x" 0 net.tcp.listen-on drop [ ] net.http.serve ;').run()
    assert status == 1
    assert errors.startswith("error: net.http.serve: socket 0 is not a listener\n")


def test_files(peer):
    for path, (kind, body) in {
        "": ("text/html; charset=utf-8", b"<p>top"),
        "docs/": ("text/html; charset=utf-8", b"<p>docs"),
        "a%20b.TXT": ("text/plain; charset=utf-8", b"0123456789"),
        "in": ("application/octet-stream", b"0123456789"),
        "bare/empty": ("application/octet-stream", b""),
        ".well-known/proof": ("application/octet-stream", b"proof"),
        "large.bin": ("application/octet-stream", LARGE),
    }.items():
        assert peer.get(f"/files/{path}") == (200, body)
        assert peer.get(f"/files/{path}", method="HEAD") == (200, b"")
        assert (peer.headers["content-type"], peer.headers["content-length"]) == (
            kind,
            str(len(body)),
        )
    for path, place in {"/files": "./files/", "/files/docs?a=b": "./docs/?a=b"}.items():
        assert (peer.get(path)[0], peer.headers["location"]) == (301, place)


def test_there_is_no_way_out_of_the_folder(peer, site):
    for path in ("out", "up/secret", ".env", "%2Eenv", "pipe", "bare/", "in/", f"{site}/../secret"):
        assert peer.get(f"/files/{path}") == (404, b"Not Found\n")
    for path in ("../secret", "%2e%2e/secret", "..%2fsecret", "docs/../../secret"):
        assert json.loads(peer.get(f"/files/{path}")[1])["path"] == "/secret"
    assert peer.get(f"/files/{'a' * 9000}")[0] == 404


def test_a_file_that_the_client_has(peer):
    peer.get("/files/in")
    tag, date = peer.headers["etag"], peer.headers["last-modified"]
    assert peer.get("/files/in", f'If-None-Match: "other", W/{tag}') == (304, b"")
    assert peer.get("/files/in", f"If-Modified-Since: {date}") == (304, b"")
    assert peer.get("/files/in", 'If-None-Match: "other"', f"If-Modified-Since: {date}")[0] == 200
    assert peer.get("/files/in", "Range: bytes=9-", f"If-Range: {tag}") == (206, b"9")
    assert peer.get("/files/in", "Range: bytes=9-", 'If-Range: "other"')[0] == 200


def test_ranges(peer):
    for asked, expected in {
        "2-4": (206, b"234", "bytes 2-4/10"),
        "8-99": (206, b"89", "bytes 8-9/10"),
        "-3": (206, b"789", "bytes 7-9/10"),
        "-99": (206, b"0123456789", "bytes 0-9/10"),
        **dict.fromkeys(["10-", "-0", "9" * 30 + "-"], (416, b"", "bytes */10")),
        **dict.fromkeys(["4-2", "-", "0-1,4-5", "x"], (200, b"0123456789", None)),
    }.items():
        answer = peer.get("/files/in", f"Range: bytes={asked}")
        assert (*answer, peer.headers["content-range"]) == expected
    assert peer.get("/files/large.bin", "Range: bytes=1000-") == (206, LARGE[1000:])
