"""`net.http.request`, against scripted servers and proxies on loopback."""

import gzip
import json
import select
import socket
import time
from http.client import parse_headers
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urljoin

import pytest

HELLO = b"HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello"
USUAL = {"Host", "User-Agent", "Accept", "Accept-Encoding"}


class Result(NamedTuple):
    status: int
    body: bytes
    headers: dict
    url: str
    error: str


class Seen(NamedTuple):
    method: str
    target: str
    headers: object
    body: bytes


@pytest.fixture
def ask(seq):
    """Makes the requests in one run of the program. Underscores in their keys stand for dashes."""

    def ask(*requests, sanitize="address", **settings):
        program = seq(Path(__file__).with_name("request.seq"), sanitize=sanitize)
        with program.start(**{"SEQ_HTTP_ALLOW_PRIVATE": 1} | settings) as process:
            maps = ({key.replace("_", "-"): each[key] for key in each} for each in requests)
            lines = "".join(json.dumps(each) + "\n" for each in maps)
            output, errors = process.communicate(lines.encode(), timeout=60)
        assert (process.returncode, errors) == (0, b"")
        rows = map(json.loads, output.splitlines())
        results = [Result(status, bytes.fromhex(body), *rest) for status, body, *rest in rows]
        return results if len(requests) > 1 else results[0]

    return ask


def requests_on(connection):
    with connection.makefile("rb") as stream:
        while line := stream.readline().decode():
            headers = parse_headers(stream)
            yield Seen(*line.split()[:2], headers, stream.read(int(headers["content-length"] or 0)))


@pytest.fixture
def site(serve):
    """A server that gives these responses, and then HELLO. Returns its URL and what it saw."""

    def start(*responses):
        seen, script = [], iter(responses)

        def talk(connection):
            for request in requests_on(connection):
                seen.append(request)
                connection.sendall(next(script, HELLO))

        return f"http://127.0.0.1:{serve(talk)}", seen

    return start


def response(status, *headers, body=b""):
    lines = [f"HTTP/1.1 {status} X", *headers, f"Content-Length: {len(body)}", "\r\n"]
    return "\r\n".join(lines).encode() + body


def moved(place, status=302):
    return response(status, f"Location: {place}", body=b"moved")


@pytest.mark.parametrize("sanitize", ["address", "thread"])
def test_headers_both_ways(ask, site, sanitize):
    fields = ["A: 1", "a: 2", "Set-Cookie: x=1, y", "Set-Cookie: z=2", "Long: a", "\t b", "C: \r."]
    url, seen = site(b"HTTP/1.1 103 Hints\r\nEarly: 1\r\n\r\n" + response(201, *fields, body=b"ok"))
    headers = {"user-agent": "mine", "N": 7, "L": ["a", "b"], "Content-Length": 1, "Host": "name"}
    request = {"url": f"{url}/a/../b#c", "method": "PATCH", "headers": headers, "body": "é" * 50000}
    assert ask(request, sanitize=sanitize) == (
        201,
        b"ok",
        {"a": "1, 2", "set-cookie": "x=1, y\nz=2", "long": "a b", "c": ".", "content-length": "2"},
        f"{url}/b",
        "",
    )
    [(method, target, sent, body)] = seen
    assert (method, target, body.decode()) == ("PATCH", "/b", request["body"])
    assert sent.items() == [
        *[("Accept", "*/*"), ("Accept-Encoding", "gzip"), ("user-agent", "mine"), ("N", "7")],
        *[("L", "a"), ("L", "b"), ("Host", "name"), ("Content-Length", "100000")],
    ]


def test_head_has_no_body_and_post_always_has_a_length(ask, site):
    url, seen = site(HELLO.removesuffix(b"hello"))
    results = ask({"url": url, "method": "HEAD"}, {"url": url, "method": "POST"}, {"url": url})
    assert [each.body for each in results] == [b"", b"hello", b"hello"]
    assert [each.headers["content-length"] for each in seen] == [None, "0", None]


def test_bad_requests_are_never_sent(ask, site):
    url, seen = site()
    control = 'the header "A" holds a line break or another control character'
    method = '"method" must be one word, and not CONNECT'
    cases = [
        ({"headers": {"A": "b\r\nC: d"}}, control),
        ({"headers": {"A": ["b", "c\n"]}}, control),
        ({"headers": {"A": "\0"}}, control),
        ({"headers": {"A: b\r\nC": "d"}}, r'the header "A: b\r\nC" has no valid name'),
        ({"headers": {"": "d"}}, 'the header "" has no valid name'),
        ({"headers": {"A": {}}}, 'the header "A" must be a String, an Int or a list of them'),
        ({"headers": {"Host": "a", "host": "b"}}, "it has two Host headers"),
        ({"headers": []}, '"headers" must be a map'),
        ({"method": "GET / HTTP/1.1\r\nA:"}, method),
        ({"method": ""}, method),
        ({"body": 1}, '"body" must be a String'),
        ({"timeout_ms": "1"}, '"timeout-ms" must be an Int of at least 1'),
    ]
    results = ask(*({"url": url} | options for options, _ in cases), {})
    errors = [*(error for _, error in cases), 'it has no "url"']
    assert results == [(0, b"", {}, "", f"Invalid request: {error}") for error in errors]
    assert seen == []


@pytest.mark.parametrize(
    ("status", "method", "then"),
    [
        *[(301, "POST", "GET"), (302, "POST", "GET"), (302, "PUT", "PUT"), (303, "PUT", "GET")],
        *[(307, "POST", "POST"), (308, "POST", "POST")],
    ],
)
def test_redirects_and_the_body(ask, site, status, method, then):
    url, seen = site(moved("/next", status))
    result = ask({"url": url, "method": method, "body": "x", "headers": {"Content-Type": "a/b"}})
    assert (result.body, result.url) == (b"hello", f"{url}/next")
    kept = (b"", None) if then == "GET" else (b"x", "a/b")
    assert (seen[1].method, seen[1].body, seen[1].headers["content-type"]) == (then, *kept)


def test_references_are_resolved_as_in_rfc_3986(ask, site):
    references = ["g", "./g", "g/", "/g", "?y", "g?y/../z", "#s", ";x", ".", "..", "../g", "g."]
    references += ["../../../g", "/./g", "./../g", "g/../h", "./a:b", "g;x=1/../y"]
    url, seen = site(*(each for place in references for each in (moved(place), HELLO)))
    base = f"{url}/b/c/d;p?q"
    expected = [urljoin(base, each).partition("#")[0] for each in references]
    assert [each.url for each in ask(*[{"url": base}] * len(references))] == expected
    assert [url + each.target for each in seen[1::2]] == expected


@pytest.mark.parametrize("in_url", [False, True])
def test_credentials_stay_with_their_origin(ask, site, in_url):
    other, seen_there = site()
    url, seen = site(moved("a"), moved(other.removeprefix("http:")))
    headers = {"Cookie": "a=1", "Other": "b"} | ({} if in_url else {"authorization": "Basic YTpi"})
    assert ask({"url": url.replace("//", "//a:b@" if in_url else "//"), "headers": headers}).status
    assert [(each.headers["authorization"], each.headers["cookie"]) for each in seen] == [
        ("Basic YTpi", "a=1")
    ] * 2
    assert set(seen_there[0].headers) == {*USUAL, "Other"}


def test_limits_on_redirects(ask, site):
    url, seen = site(
        *[moved("/again")] * 14, moved("file:///a"), response(302), moved("/", 304)[:-5]
    )
    results = ask(
        {"url": url},
        {"url": url, "max_redirects": 1},
        {"url": url, "max_redirects": 0},
        *[{"url": url}] * 3,
    )
    assert [each.error or each.status for each in results] == [
        *["Too many redirects: more than 10", "Too many redirects: more than 1", 302],
        *["Blocked scheme 'file': only http/https allowed", 302, 304],
    ]
    assert len(seen) == 17


def test_gzip_and_the_body_limit(ask, site):
    def packed(body):
        return response(200, "Content-Encoding: GZip", body=body)

    large = bytes(11 << 20)
    url, _ = site(
        packed(gzip.compress(b"one ") + gzip.compress(b"two")),
        packed(gzip.compress(b"whole")[:-1]),
        packed(b"plain"),
        *[packed(gzip.compress(large))] * 2,
        *[response(200, body=large)] * 2,
    )
    plain, raised = {"url": url}, {"url": url, "max_body": len(large)}
    results = ask(plain, plain, plain, plain, raised, plain, raised, {"url": url, "max_body": 4})
    assert results[0].headers == {}
    assert [each.error.removeprefix("Connection error: ") or each.body for each in results] == [
        b"one two",
        *["the response's gzip data is damaged"] * 2,
        *["the response body is larger than 10 MiB", large] * 2,
        "the response body is larger than 4 bytes",
    ]


def test_the_time_limit_covers_every_hop(ask, serve):
    def dawdle(connection):
        for _ in requests_on(connection):
            time.sleep(0.1)
            connection.sendall(moved("/"))

    result = ask({"url": f"http://127.0.0.1:{serve(dawdle)}", "timeout_ms": 250})
    assert result.error == "Connection error: timed out after 250 ms"


def test_a_proxy_gets_the_whole_url(ask, site, client):
    (proxy, relayed), (url, direct) = site(), site()
    setting = proxy.replace("http://", "a:b@")
    assert ask({"url": f"{url}/a/./b?c"}, HTTP_PROXY=setting).body == b"hello"
    [(_, target, headers, _)] = relayed
    assert (target, headers["proxy-authorization"]) == (f"{url}/a/b?c", "Basic YTpi")
    assert direct == []
    ask({"url": url}, HTTP_PROXY=proxy, NO_PROXY="other, 127.0.0.0/8")
    ask({"url": url}, HTTP_PROXY=proxy, REQUEST_METHOD="GET")
    ask({"url": url}, HTTPS_PROXY=proxy)
    client(HTTP_PROXY=proxy)(url)
    assert (len(relayed), len(direct)) == (1, 4)
    error = ask({"url": url}, ALL_PROXY=proxy.replace("http", "socks5")).error
    assert error == "Invalid URL: in ALL_PROXY: only an http:// proxy can be used"


def test_https_goes_through_a_tunnel(ask, serve, serve_tls, site, trust):
    asked, seen = [], []

    def answer(stream):
        for request in requests_on(stream):
            seen.append(request)
            stream.sendall(HELLO)

    def tunnel(near):
        asked.append(next(requests_on(near)))
        with socket.create_connection(("127.0.0.1", port)) as far:
            near.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            while data := (source := select.select([near, far], [], [])[0][0]).recv(65536):
                (far if source is near else near).sendall(data)

    port, _ = serve_tls(answer)
    request = {"url": f"https://localhost:{port}/a"}
    results = ask(request, request, HTTPS_PROXY=f"http://a:b@127.0.0.1:{serve(tunnel)}", **trust)
    assert [each.body for each in results] == [b"hello"] * 2
    assert [(*each[:2], each.headers["proxy-authorization"]) for each in asked] == [
        ("CONNECT", f"localhost:{port}", "Basic YTpi")
    ]
    assert [(each.target, set(each.headers)) for each in seen] == [("/a", USUAL)] * 2
    error = ask(request, HTTPS_PROXY=site(response(407))[0]).error
    assert error == "Connection error: the proxy answered with status 407"


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1"])
@pytest.mark.parametrize("by_proxy", [True, False])
def test_the_guard_sees_every_hop(ask, site, compile_c, host, by_proxy):
    """The first hop is a name that only the proxy knows: the stand-in resolver knows none."""
    private, seen = site()
    proxy, relayed = site(moved(private.replace("127.0.0.1", host)))
    result = ask(
        {"url": "http://first.invalid/"},
        sanitize=None,
        SEQ_HTTP_ALLOW_PRIVATE=0,
        HTTP_PROXY=proxy,
        NO_PROXY="" if by_proxy else host,
        LD_PRELOAD=compile_c("no_resolver.c", "-shared"),
    )
    assert result.error.startswith(f"Blocked: {host} ")
    assert (len(relayed), seen) == (1, [])


def test_no_proxy_as_a_pure_function(probe):
    entries = (
        "Example.test, .dot.test,*.star.test port.test:81,192.0.2.0/24,[::1]:80,2001:db8::/32,2.1"
    )
    expected = dict.fromkeys(
        [
            *("example.test", "a.example.test.", "dot.test", "a.star.test", "port.test:81"),
            *("192.0.2.255", "[::1]", "[2001:db8::5]"),
        ],
        "1",
    )
    expected |= dict.fromkeys(["anexample.test", "port.test", "198.51.2.1", "[::1]:81"], "0")
    verdicts = probe.output("exempt", entries, *(f"http://{each}" for each in expected))
    assert dict(zip(expected, verdicts, strict=True)) == expected
    assert probe.output("exempt", "*", "http://a.test") == "1"
