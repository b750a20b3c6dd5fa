"""The HTTP client, against scripted servers on loopback."""

import ipaddress
import socket
import time

import pytest

MIB = 1 << 20
OK = b"HTTP/1.1 200 OK\r\n"
HELLO = OK + b"Content-Length: 5\r\n\r\nhello"
CHUNKED = OK + b"Transfer-Encoding: chunked\r\n\r\n"
CUT_SHORT = "the server closed the connection before the response ended"
TOO_LARGE = "the response body is larger than 10 MiB"


def read_request(connection):
    """The head and the body; both are empty if the client has gone."""
    with connection.makefile("rb") as stream:
        head = b"".join(iter(lambda: stream.readline() or b"\r\n", b"\r\n")).decode()
        length = head.partition("Content-Length: ")[2].partition("\r")[0]
        return head, stream.read(int(length or 0))


@pytest.fixture
def site(serve):
    """A server that gives the same responses in turn on each connection, then closes it.
    Returns its URL, and a list of each connection's requests."""

    def start(*responses):
        connections = []

        def talk(connection):
            connections.append(requests := [])
            for response in responses:
                requests.append(read_request(connection))
                connection.sendall(response)

        return f"http://127.0.0.1:{serve(talk)}", connections

    return start


RESPONSES = {
    "sized": (HELLO, (200, b"hello")),
    "not found": (b"HTTP/1.1 404 Not Found\r\ncontent-LENGTH:2 \r\n\r\n\0\xff", (404, b"\0\xff")),
    "redirect": (b"HTTP/1.1 302\r\nLocation: /\r\nContent-Length: 0\r\n\r\n", (302, b"")),
    "no content": (b"HTTP/1.1 204 No Content\r\nContent-Length: 9\r\n\r\n", (204, b"")),
    "interim": (b"HTTP/1.1 103 Hints\r\nContent-Length: 1\r\n\r\n" + HELLO, (200, b"hello")),
    "until closed": (b"HTTP/1.0 200 OK\nA: b\n c\n\nthe rest", (200, b"the rest")),
    "chunked": (
        CHUNKED + b"2;x=y\r\nhe\r\nA\r\n0123456789\r\n0\r\nTrailer: z\r\n\r\n",
        (200, b"he0123456789"),
    ),
    "many chunks": (CHUNKED + b"1\r\nx\r\n" * 100000 + b"0\r\n\r\n", (200, b"x" * 100000)),
    "largest": (OK + b"\r\n" + bytes(10 * MIB), (200, bytes(10 * MIB))),
    "too long": (OK + b"\r\n" + bytes(10 * MIB + 1), TOO_LARGE),
    "too long, sized": (OK + b"Content-Length: " + b"9" * 30 + b"\r\n\r\n", TOO_LARGE),
    "too long, chunked": (CHUNKED + b"1\r\nx\r\nA00000\r\n", TOO_LARGE),
    "endless head": (OK + b"A: b\r\n" * 50000, "the response headers are larger than 256 KiB"),
    "nothing": (b"", CUT_SHORT),
    "short body": (HELLO[:-1], CUT_SHORT),
    "no last chunk": (CHUNKED + b"1\r\nx\r\n", CUT_SHORT),
    "long chunk": (CHUNKED + b"1\r\nxy\r\n", "a chunk is longer than its size"),
    "bad chunk": (CHUNKED + b"-1\r\n", "an invalid chunk size"),
    "bad length": (OK + b"Content-Length: +5\r\n", "invalid Content-Length"),
    "two lengths": (OK + b"Content-Length: 5, 6\r\n", "conflicting Content-Lengths"),
    "bad header": (OK + b"Content-Length : 5\r\n", "a malformed header"),
    "gzip": (OK + b"Transfer-Encoding: gzip\r\n", "unsupported Transfer-Encoding"),
    "no status": (b"HTTP/1.1 OK\r\n", "the response has no status code"),
    "other protocol": (b"SSH-2.0-x\r\n", "the server's answer is not HTTP/1.x"),
}


@pytest.mark.parametrize(("response", "expected"), RESPONSES.values(), ids=RESPONSES)
def test_response(client, site, response, expected):
    url, _ = site(response)
    is_failure = isinstance(expected, str)
    assert client()(url) == (f"Connection error: {expected}" if is_failure else expected)


def test_requests_share_a_connection(client, site):
    url, connections = site(*[HELLO] * 4)
    fetch, large = client(), bytes(range(256)) * 8192
    fetch(f" {url}?q=é x#part ")
    fetch(url.replace("http://", "HTTP://ada:a%40b@") + "/a%20b", "DELETE")
    fetch(f"{url}/", "POST", b"{}", "application/json")
    fetch(f"{url}/", "PUT", large)
    common = (
        f"HTTP/1.1\r\nHost: {url.removeprefix('http://')}\r\nUser-Agent: seq/7.7.3\r\n"
        "Accept: */*\r\nAccept-Encoding: identity\r\n"
    )
    assert connections == [
        [
            (f"GET /?q=%C3%A9%20x {common}", b""),
            (f"DELETE /a%20b {common}Authorization: Basic YWRhOmFAYg==\r\n", b""),
            (f"POST / {common}Content-Type: application/json\r\nContent-Length: 2\r\n", b"{}"),
            (f"PUT / {common}Content-Length: {len(large)}\r\n", large),
        ]
    ]


@pytest.mark.parametrize(
    "response", [HELLO.replace(OK, OK + b"Connection: Close\r\n"), HELLO + b"unasked"]
)
def test_a_doubtful_connection_is_not_used_again(client, site, response):
    url, connections = site(response, b"HTTP/1.1 500\r\n\r\n")
    fetch = client()
    assert [fetch(url), fetch(url)] == [(200, b"hello")] * 2
    assert len(connections) == 2


def test_only_a_safe_request_is_repeated_when_a_kept_connection_dies(client, site):
    url, connections = site(HELLO, b"")
    fetch = client()
    assert [fetch(url), fetch(url)] == [(200, b"hello")] * 2
    assert fetch(url, "POST") == f"Connection error: {CUT_SHORT}"
    assert [[head.split()[0] for head, _ in each] for each in connections] == [
        ["GET", "GET"],
        ["GET", "POST"],
    ]


def test_a_connection_that_the_server_closed_is_noticed_beforehand(client, site):
    url, _ = site(HELLO)
    fetch = client()
    fetch(url)
    time.sleep(0.3)
    assert fetch(url, "POST") == (200, b"hello")


def test_the_time_limit_covers_the_whole_response(client, serve):
    def trickle(connection):
        connection.sendall(OK + b"\r\n")
        for _ in range(1000):
            connection.sendall(b"x")
            time.sleep(0.02)

    fetch = client(SEQ_HTTP_REQUEST_TIMEOUT_MS=200)
    assert fetch(f"http://localhost:{serve(trickle)}") == "Connection error: timed out after 200 ms"


def test_connections_that_are_refused_or_never_answered(client):
    fetch = client(SEQ_TCP_CONNECT_TIMEOUT_MS=100)
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{server.getsockname()[1]}"
        assert fetch(url) == "Connection error: Connection refused"
        server.listen(0)
        with socket.create_connection(server.getsockname()):  # fills the backlog
            assert fetch(url) == "Connection error: Connection timed out"


def test_bad_requests_are_never_sent(client, site):
    url, connections = site(HELLO)
    fetch = client()
    control = "a line break or another control character"
    for bad, reason in {
        f"{url}/\r\nX: y": f"it holds {control}",
        f"{url}/\0": f"it holds {control}",
        "": "relative URL without a base",
        "localhost/a:b": "relative URL without a base",
        "http:localhost": "no // after the scheme",
        "http:///": "empty host",
        "http://local host/": "invalid domain character",
        "http://é.localhost/": "the host is not ASCII; write its xn-- form",
        f"http://{'a' * 255}.localhost": "the host is too long",
        "http://localhost:65536": "invalid port number",
        "http://localhost:0": "invalid port number",
        "http://[::1": "invalid IPv6 address",
        "http://localhost\\@localhost/": "a backslash before the path",
    }.items():
        assert fetch(bad) == f"Invalid URL: {reason}"
    assert fetch("ftp://localhost/") == "Blocked scheme 'ftp': only http/https allowed"
    assert fetch(url, "POST", b"", "a\nX: y") == f"Blocked: the content type holds {control}"
    assert connections == []


@pytest.mark.parametrize("setting", ["", "0"])
def test_loopback_is_blocked_however_it_is_written(client, site, setting):
    url, connections = site(HELLO)
    fetch = client(SEQ_HTTP_ALLOW_PRIVATE=setting)
    for host in ("localhost", "LocalHost."):
        assert fetch(url.replace("127.0.0.1", host)) == "Blocked: localhost access not allowed"
    for host, address in {
        "127.0.0.1": "127.0.0.1",
        "127.1": "127.0.0.1",
        "0x7f000001": "127.0.0.1",
        "[::1]": "::1",
        "[::ffff:7f00:1]": "::ffff:127.0.0.1",
    }.items():
        message = f"Blocked: {host.strip('[]')} resolves to private/internal IP {address}"
        assert fetch(url.replace("127.0.0.1", host)) == message
    assert connections == []


PRIVATE = [
    ipaddress.ip_network(text)
    for text in (
        *("0.0.0.0/8", "10.0.0.0/8", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12"),
        *("192.168.0.0/16", "255.255.255.255/32", "::/127", "fc00::/7", "fe80::/10"),
        "100.64.0.0/10",
    )
]


def test_the_guard_as_a_pure_function_at_the_edges_of_every_range(probe):
    expected = dict.fromkeys(["localhost", "a.b.localhost.", "localhost.localdomain"], True)
    expected |= dict.fromkeys(["notlocalhost", "localhost.example", "", "."], False)
    for network in PRIVATE:
        first, last = int(network[0]), int(network[-1])
        for number in (first - 1, first, last, last + 1):
            address = type(network[0])(number % 2**network.max_prefixlen)
            prefixes = ("", "::ffff:", "64:ff9b::") if address.version == 4 else ("",)
            for prefix in prefixes:
                expected[f"{prefix}{address}"] = any(address in each for each in PRIVATE)
    verdicts = [digit == "1" for digit in probe.output("private", *expected)]
    assert dict(zip(expected, verdicts, strict=True)) == expected


@pytest.mark.parametrize(
    ("written", "sent"),
    [
        ("/a/../b/./c", "/b/c"),
        ("/../../a/..", "/"),
        ("/a/%2E%2e/b/.", "/b/"),
        ("/a//../b", "/a/b"),
        ("/..a/b../...?x=/../y", "/..a/b../...?x=/../y"),
        ("/a/..%2Fb", "/a/..%2Fb"),
    ],
)
def test_dot_segments(client, site, written, sent):
    url, connections = site(HELLO)
    client()(url.replace("127.0.0.1", "%6cocalhost") + written)
    assert connections[0][0][0].split()[1] == sent
