import os
import select
import shutil
import socket
import socketserver
import ssl
import subprocess
import threading
from contextlib import ExitStack
from functools import cache, partial
from io import BufferedReader
from pathlib import Path

import pytest

from pentaglot.core.decoding import read_source
from pentaglot.native.toolchain import c_compiler, run_compiler
from pentaglot.seq.api import Options, accept, build
from pentaglot.seq.build.linking import RUNTIME, link

PATIENCE = 60  # seconds; only a failing test waits this long


class Program:
    """A built program. Keyword arguments in capitals are environment variables."""

    def __init__(self, *command):
        self.command = command

    def start(self, *arguments, **options):
        settings = {name: str(options.pop(name)) for name in list(options) if name.isupper()}
        inherited = {
            name: text
            for name, text in os.environ.items()
            if name[:4] != "SEQ_" and not name.upper().endswith("_PROXY")
        }
        return Running(
            [str(word) for word in (*self.command, *arguments)],
            env=inherited | settings,
            bufsize=0,
            **dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | options,
        )

    def run(self, *arguments, **options):
        with self.start(*arguments, **options) as process:
            return process.finish()

    def output(self, *arguments, **options):
        status, output, errors = self.run(*arguments, **options)
        assert (status, errors) == (0, "")
        return output

    def under(self, *wrapper):
        return Program(*wrapper, *self.command)


class Running(subprocess.Popen):
    def line(self):
        assert select.select([self.stdout], [], [], PATIENCE)[0], "no output came"
        return self.stdout.readline().decode().removesuffix("\n")

    def port(self):
        return int(self.line().split()[-1])

    def finish(self):
        output, errors = self.communicate(timeout=PATIENCE)
        return self.returncode, output.decode(), errors.decode()

    def status(self, name):
        """A number from /proc, such as Threads or VmRSS."""
        text = Path(f"/proc/{self.pid}/status").read_text()
        return int(text.partition(f"{name}:")[2].split()[0])

    def __exit__(self, *failure):
        self.kill()
        super().__exit__(*failure)


@pytest.fixture(scope="session")
def seq(tmp_path_factory):
    """Builds a program, given as its text or its path, once for each set of options."""

    @cache
    def built(source, **options):
        folder = tmp_path_factory.mktemp("seq")
        if isinstance(source, str):
            (folder / "main.seq").write_text(source)
            source = folder / "main.seq"
        build(accept(read_source(source), pytest.fail), folder / "program", Options(1, **options))
        return Program(folder / "program")

    return built


@pytest.fixture
def client(seq):
    """Starts an HTTP client with the given settings. Returns a function that makes a request,
    and gives the status and body, or else the error."""
    program = seq(Path(__file__).with_name("fetch.seq"), sanitize="address")
    with ExitStack() as processes:

        def start(**settings):
            process = processes.enter_context(
                program.start(**{"SEQ_HTTP_ALLOW_PRIVATE": 1} | settings)
            )
            answers = processes.enter_context(BufferedReader(process.stdout))
            processes.callback(expect_clean_end, process)
            return partial(request, process, answers)

        yield start


def expect_clean_end(process):
    process.stdin.close()
    assert (process.wait(PATIENCE), process.stderr.read()) == (0, b"")


def request(process, answers, url, method="GET", body=b"", content_type=""):
    fields = (method.encode(), url.encode(), body, content_type.encode())
    process.stdin.write(",".join(field.hex() for field in fields).encode() + b"\n")
    status, ok, body, *error = answers.readline().decode().removesuffix("\n").split(",", 3)
    assert (ok == "true") == (200 <= int(status) <= 299)
    if error:
        assert (status, body) == ("0", "")
        return error[0]
    return int(status), bytes.fromhex(body)


def compile_into(folder, name, *flags):
    source, output = Path(__file__).with_name(name), folder / "output"
    command = [*c_compiler(), "-D_GNU_SOURCE", "-O1", "-fPIC", *flags, source, "-o", output]
    run_compiler(command, f"compile {name}")
    return output


@pytest.fixture(scope="session")
def compile_c(tmp_path_factory):
    return lambda *arguments: compile_into(tmp_path_factory.mktemp("c"), *arguments)


def build_probe(folder):
    code = compile_into(folder, "probe.c", "-c", f"-I{RUNTIME}", f"-I{RUNTIME / 'include'}")
    link([code.read_bytes()], folder / "probe", ["net"], sanitize="address")
    return Program(folder / "probe")


@pytest.fixture(scope="session")
def probe(tmp_path_factory):
    """The runtime's pure functions, behind a command line."""
    return build_probe(tmp_path_factory.mktemp("probe"))


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 128

    def handle_error(self, request, client_address):
        """Clients hang up on purpose here."""


@pytest.fixture
def serve():
    """Starts a server on loopback that gives each connection to a function. Returns its port."""
    with ExitStack() as servers:

        def start(talk):
            server = Server(("127.0.0.1", 0), lambda connection, *_: talk(connection))
            servers.enter_context(server)
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            servers.callback(server.shutdown)
            return server.server_address[1]

        yield start


@pytest.fixture
def connect():
    with ExitStack() as connections:
        yield lambda port: connections.enter_context(
            socket.create_connection(("127.0.0.1", port), timeout=PATIENCE)
        )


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


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("needs the openssl command")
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
