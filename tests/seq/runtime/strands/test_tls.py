"""TLS, against servers on loopback whose certificates come from a private authority."""

import queue
import ssl
import time

import pytest

HELLO = b"HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello"


def greet(stream):
    while stream.recv(4096):
        stream.sendall(HELLO)


def test_https_by_name_and_by_address(client, serve_tls, trust):
    port, names = serve_tls(greet)
    fetch = client(**trust)
    for host in ("localhost", "localhost", "127.0.0.1"):
        assert fetch(f"https://{host}:{port}/") == (200, b"hello")
    assert names == ["localhost", None]  # the second request needed no handshake


@pytest.mark.parametrize(
    ("certificate", "host", "reason"),
    [
        ("expired", "localhost", "certificate has expired"),
        ("misnamed", "localhost", "hostname mismatch"),
        ("misnamed", "127.0.0.1", "ip address mismatch"),
    ],
)
def test_bad_certificates(client, serve_tls, trust, certificate, host, reason):
    port, _ = serve_tls(greet, certificate)
    assert client(**trust)(f"https://{host}:{port}/").lower() == f"tls handshake failed: {reason}"


def test_an_unknown_authority(client, serve_tls):
    port, _ = serve_tls(greet)
    message = "TLS handshake failed: unable to get local issuer certificate"
    assert client()(f"https://localhost:{port}/") == message


def test_servers_that_do_not_speak_tls(client, serve, trust):
    fetch = client(**trust, SEQ_TLS_HANDSHAKE_TIMEOUT_MS=300)
    silent = serve(lambda _: time.sleep(5))
    assert fetch(f"https://localhost:{silent}/") == "TLS handshake failed: Connection timed out"
    assert fetch(f"https://localhost:{serve(greet)}/").startswith("TLS handshake failed: ")


@pytest.mark.parametrize(
    ("says_goodbye", "expected"),
    [(True, (200, b"all")), (False, "Connection error: the TLS session broke off")],
)
def test_an_unsized_body_is_whole_only_if_the_server_says_so(
    client, serve_tls, trust, says_goodbye, expected
):
    def talk(stream):
        stream.recv(4096)
        stream.sendall(b"HTTP/1.1 200 OK\r\n\r\nall")
        if says_goodbye:
            stream.unwrap()

    assert client(**trust)(f"https://localhost:{serve_tls(talk)[0]}/") == expected


ECHO_CLIENT = """\
: say ( T -- ) son.dump io.write-line ;
: doubled ( String Int -- String )
  dup 0 i.> [ swap dup string.concat swap 1 i.- doubled ] [ drop ] if ;
: hear ( Socket String -- String Bool )
  over net.tcp.read over string.empty? [ nip rot drop ] [ drop string.concat hear ] if ;
: main ( -- )
  "127.0.0.1" 1 args.at string->int drop net.tcp.connect drop
  dup "" net.tls.client say drop
  dup 2 args.at net.tls.client dup say [
    socket->fd over socket->fd i.= say
    "0123456789abcdef" 19 doubled [ swap net.tcp.write drop ] strand.spawn drop
    over "" hear say string.equal? say
  ] [ drop ] if
  net.tcp.close say ;
"""


def echo(stream):
    remaining = 16 << 19
    while remaining:
        remaining -= len(data := stream.recv(65536))
        stream.sendall(data)
    stream.unwrap()


@pytest.mark.parametrize("sanitize", ["address", "thread"])
def test_one_strand_writes_while_another_reads(seq, serve_tls, trust, sanitize):
    output = seq(ECHO_CLIENT, sanitize=sanitize).output(serve_tls(echo)[0], "localhost", **trust)
    assert output.split() == ["false"] + ["true"] * 5


@pytest.mark.parametrize("name", ["localhost", ".localhost", "."])
def test_a_failed_handshake_closes_the_socket(seq, serve_tls, trust, name):
    port, _ = serve_tls(echo, "misnamed")
    output = seq(ECHO_CLIENT, sanitize="address").output(port, name, **trust)
    assert output.split() == ["false"] * 3


POUR = """\
: main ( -- )
  "127.0.0.1" 1 args.at string->int drop net.tcp.connect drop
  2 args.at "tls" = [ "127.0.0.1" net.tls.client drop ] [ ] if :> socket
  500 socket net.tcp.set-timeout drop
  "x" 3 args.at string->int drop string.repeat socket net.tcp.write
  socket net.tcp.close "{} {} " format os.last-error + io.write-line ;
"""


@pytest.mark.parametrize("size", [1, 1_000_000])
@pytest.mark.parametrize("kind", ["tls", "plain"])
def test_all_that_was_written_arrives_though_nothing_was_read(
    seq, serve, serve_tls, trust, kind, size
):
    counts = queue.Queue()

    def count(stream):
        time.sleep(0.1)
        stream.sendall(b"a late greeting")
        time.sleep(0.1)
        counts.put(sum(map(len, iter(lambda: stream.recv(65536), b""))))

    port = serve_tls(count)[0] if kind == "tls" else serve(count)
    assert seq(POUR, sanitize="address").output(port, kind, size, **trust) == "true true \n"
    assert counts.get(timeout=10) == size


@pytest.mark.parametrize(
    ("pause", "reason"), [(0.2, "Connection reset by peer"), (5, "Connection timed out")]
)
def test_closing_gives_false_if_the_peer_never_took_it_all(seq, serve_tls, trust, pause, reason):
    port, _ = serve_tls(lambda _: time.sleep(pause))
    output = seq(POUR, sanitize="address").output(port, "tls", 1_000_000, **trust)
    assert output == f"true false cannot deliver all that was written: {reason}\n"


@pytest.mark.parametrize("hangs_up", [True, False])
@pytest.mark.parametrize("scheme", ["http", "https"])
def test_an_answer_during_an_upload_is_seen(client, serve, serve_tls, trust, scheme, hangs_up):
    def refuse(stream):
        stream.recv(4096)
        stream.sendall(b"HTTP/1.1 413 Too Large\r\nContent-Length: 2\r\n\r\nno")
        time.sleep(0 if hangs_up else 120)

    port = serve_tls(refuse)[0] if scheme == "https" else serve(refuse)
    fetch = client(**trust, SEQ_HTTP_REQUEST_TIMEOUT_MS=600_000)
    assert fetch(f"{scheme}://127.0.0.1:{port}/", "POST", bytes(8 << 20)) == (413, b"no")


def test_a_server_that_echoes_an_upload_as_it_comes(client, serve_tls, trust):
    body = bytes(range(256)) * (16 << 11)

    def mirror(stream):
        stream.recv(4096)
        stream.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
        echo(stream)

    assert client(**trust)(f"https://localhost:{serve_tls(mirror)[0]}/", "PUT", body) == (200, body)


SHOUTER = """\
: hear ( String Socket -- String Bool )
  :> socket
  socket net.tcp.read over string.empty? [ nip ] [ drop + socket hear ] if ;
: shout ( Socket -- )
  :> socket
  [ "hello " socket net.tcp.write drop ] strand.spawn drop
  "" socket hear
  [ string.to-upper socket net.tcp.write drop ] [ drop os.last-error io.write-line ] if
  socket net.tcp.close drop ;
: admit ( Socket -- ) dup net.tcp.accept drop :> socket [ socket shout ] strand.spawn drop admit ;
: main ( -- )
  "127.0.0.1" 0 net.tcp.listen-on drop 1 args.at 2 args.at net.tls.server
  [ dup net.tcp.local-port drop int->string io.write-line admit ]
  [ drop os.last-error io.write-line ] if ;
"""
CALLER = """\
: hear ( Socket -- )
  dup net.tcp.read over string.empty? [ nip " {}" format io.write drop ] [ drop io.write hear ] if ;
: main ( -- )
  "127.0.0.1" 1 args.at string->int drop net.tcp.connect drop "localhost" net.tls.client drop :> it
  it net.tcp.read drop io.write
  "there" it net.tcp.write it net.tcp.shutdown and "more" it net.tcp.write "{} {} " format io.write
  it hear ;
"""


@pytest.mark.parametrize("sanitize", ["address", "thread"])
def test_a_tls_server_is_not_held_up_by_bad_clients(seq, certificates, trust, connect, sanitize):
    files = certificates / "good.pem", certificates / "server.key"
    with seq(SHOUTER, sanitize=sanitize).start(*files, SEQ_TLS_HANDSHAKE_TIMEOUT_MS=2000) as server:
        port = server.port()
        connect(port).sendall(b"GET / HTTP/1.1\r\n\r\n")
        assert server.line().startswith("cannot start TLS with the client: ")
        connect(port)
        assert seq(CALLER).output(port, **trust) == "hello true false THERE true"
        context = ssl.create_default_context(cafile=trust["SSL_CERT_FILE"])
        for version in (ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3):
            context.maximum_version = version
            with context.wrap_socket(connect(port), server_hostname="localhost") as stream:
                assert stream.recv(99) == b"hello "
                stream.unwrap().close()
        assert server.line() == "cannot start TLS with the client: Connection timed out"
        server.kill()
        assert server.finish()[2] == ""


@pytest.mark.parametrize(
    ("certificate", "key", "reason"),
    [
        ("none.pem", "server.key", "none.pem: No such file or directory"),
        ("good.pem", "none.key", "none.key: No such file or directory"),
        ("server.key", "server.key", "server.key: it does not hold a usable certificate as PEM"),
        ("good.pem", "authority.key", "authority.key: it does not hold the certificate's key"),
    ],
)
def test_unusable_files(seq, certificates, certificate, key, reason):
    output = seq(SHOUTER, sanitize="address").output(certificate, key, cwd=certificates)
    assert output.startswith(f"cannot use {reason}")


# Each client gets another certificate. A renewal that fails changes nothing.
RENEWING = """\
: greet ( Socket -- ) "hi" over net.tcp.write drop net.tcp.close drop ;
: secure ( Socket String -- Socket ) "server.key" net.tls.server drop ;
: main ( -- )
  "127.0.0.1" 0 net.tcp.listen-on drop :> listener
  listener net.tcp.local-port drop int->string io.write-line
  listener net.tcp.accept drop "good.pem" secure greet
  listener "misnamed.pem" secure net.tcp.accept drop greet
  listener "good.pem" secure "none.pem" secure drop
  listener net.tcp.accept drop greet listener net.tcp.close drop ;
"""


def test_securing_one_connection_and_renewing_a_listener(seq, certificates, trust, connect):
    context = ssl.create_default_context(cafile=trust["SSL_CERT_FILE"])
    with seq(RENEWING, sanitize="address").start(cwd=certificates) as server:
        port = server.port()
        for name in ("localhost", "other.localhost", "localhost"):
            with context.wrap_socket(connect(port), server_hostname=name) as stream:
                assert (stream.recv(9), stream.recv(9)) == (b"hi", b"")
        assert server.finish() == (0, "", "")
