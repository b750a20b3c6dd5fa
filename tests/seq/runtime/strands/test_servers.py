"""The example servers, with clients that behave well and badly."""

import resource
import shutil
import socket
import struct
import subprocess
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[4] / "examples" / "seq"
GET = b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"
HELLO = b"HTTP/1.1 200 OK\r\nContent-Type: text/plain\r\nContent-Length: 15\r\n\r\nHello from Seq\n"


@pytest.fixture
def web(seq):
    return seq(EXAMPLES / "http-server.seq")


@pytest.fixture
def connect():
    with ExitStack() as connections:
        yield lambda port: connections.enter_context(
            socket.create_connection(("127.0.0.1", port), timeout=60)
        )


def receive(connection, size=-1):
    with connection.makefile("rb") as stream:
        return stream.read(size)


def is_served(connection):
    connection.sendall(GET)
    return receive(connection, len(HELLO)) == HELLO


def test_worker_pool(seq):
    assert seq(EXAMPLES / "worker-pool.seq").output() == "78498 primes below 1000000\n"


@pytest.mark.skipif(not shutil.which("curl"), reason="needs curl")
def test_curl(web):
    with web.start(0) as server:
        url = f"http://127.0.0.1:{server.port()}"
        command = ["curl", "-s", "--noproxy", "*", "-w", "%{http_code} %{num_connects}\n"]
        output = subprocess.check_output([*command, f"{url}/hello/Ada", f"{url}/missing"])
    assert output == b"Hello, Ada\n200 1\nNo such page\n404 0\n"


def test_requests_in_pieces_together_and_with_the_end_of_the_stream(web, connect):
    with web.start(0) as server:
        connection = connect(server.port())
        connection.sendall(GET[:9])
        time.sleep(0.05)
        connection.sendall(GET[9:] + GET * 300)
        connection.shutdown(socket.SHUT_WR)
        assert receive(connection) == HELLO * 301


def test_a_port_that_is_taken(web):
    with web.start(0) as server:
        assert web.run(server.port()) == (1, "Cannot listen on that port\n", "")


def test_the_server_outlives_resets_and_nonsense(web, connect):
    with web.start(0) as server:
        port = server.port()
        for sent in (b"", GET[:9], GET * 1000, b"\xff" * 20000, b"GET\r\n\r\n") * 10:
            with connect(port) as connection:
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                connection.send(sent)
        assert is_served(connect(port))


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
        assert receive(last, len(HELLO)) == HELLO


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
