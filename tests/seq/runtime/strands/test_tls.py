"""TLS, against servers on loopback whose certificates come from a private authority."""

import shutil
import ssl
import subprocess
import time

import pytest

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="needs the openssl command")

AUTHORITY = """\
[ca]
default_ca = private
[private]
database = index
new_certs_dir = .
rand_serial = yes
default_md = sha256
unique_subject = no
copy_extensions = copy
policy = policy
[policy]
commonName = supplied
"""
HELLO = b"HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nhello"


@pytest.fixture(scope="module")
def certificates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("certificates")
    (folder / "authority.conf").write_text(AUTHORITY)
    (folder / "index").touch()

    def openssl(command):
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)

    for key in ("authority", "server"):
        openssl(f"ecparam -name prime256v1 -genkey -out {key}.key")
    openssl("req -x509 -key authority.key -subj /CN=Authority -days 2 -out authority.pem")
    for name, hosts, lifetime in [
        ("good", "DNS:localhost,IP:127.0.0.1", "-days 2"),
        ("misnamed", "DNS:other.localhost,IP:127.0.0.2", "-days 2"),
        ("expired", "DNS:localhost", "-startdate 20000101000000Z -enddate 20010101000000Z"),
    ]:
        openssl(
            f"req -new -key server.key -subj /CN=localhost -addext subjectAltName={hosts} -out r"
        )
        openssl(
            "ca -batch -config authority.conf -cert authority.pem -keyfile authority.key "
            f"-in r {lifetime} -out {name}.pem"
        )
    return folder


@pytest.fixture
def trust(certificates):
    return {"SSL_CERT_FILE": certificates / "authority.pem"}


@pytest.fixture
def serve_tls(serve, certificates):
    """Returns the port, and the name that each client asked for."""

    def start(talk, certificate="good"):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificates / f"{certificate}.pem", certificates / "server.key")
        names = []
        context.sni_callback = lambda _, name, __: names.append(name)

        def secured(connection):
            with context.wrap_socket(connection, server_side=True) as stream:
                talk(stream)

        return serve(secured), names

    return start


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
