"""Networking."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Inline, Runtime, Unflagged

_NET = Runtime("net")
_CAST = Inline("add i64 $0, 0")
_RESPONSE = (
    'Gives a map of "status", "body" and "ok". If there was no response, the status is 0 and '
    '"error" says why.'
)

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "net.tcp.listen",
        "Int -- Socket Bool",
        "Listens on a port of every IPv4 interface. Port 0 stands for any free one.",
        _NET,
        guide=Builtin(
            "net.tcp.listen",
            "Int -- Socket",
            "Without the flag, a failure is a run-time error.",
            Unflagged("net.tcp.listen", "cannot listen on that port"),
        ),
    ),
    Builtin(
        "net.tcp.listen-on",
        "String Int -- Socket Bool",
        'Listens on a port of one IPv4 or IPv6 address, such as "127.0.0.1". "::" stands for '
        "every address of both kinds.",
        _NET,
    ),
    Builtin(
        "net.tcp.connect",
        "String Int -- Socket Bool",
        "Connects to a host and port, trying each of the host's addresses.",
        _NET,
    ),
    Builtin(
        "net.tcp.accept",
        "Socket -- Socket Bool",
        "Waits for a listener's next client, and gives the connection to it.",
        _NET,
    ),
    Builtin(
        "net.tcp.local-port",
        "Socket -- Int Bool",
        "The port at this end of a listener or a connection.",
        _NET,
    ),
    Builtin(
        "net.tcp.peer",
        "Socket -- String Int Bool",
        "The address and port at the other end of a connection.",
        _NET,
    ),
    Builtin(
        "net.tcp.set-timeout",
        "Int Socket -- Bool",
        "Makes each later read, write, accept or receive give false after so many milliseconds. "
        "0 or less removes the limit.",
        _NET,
    ),
    Builtin(
        "net.tcp.read",
        "Socket -- String Bool",
        'Waits for data, and gives up to 4,096 bytes. The end of the stream is "" and true; an '
        'error is "" and false.',
        _NET,
    ),
    Builtin(
        "net.tcp.write",
        "String Socket -- Bool",
        "Writes all of a string, with no other strand's write in the middle of it.",
        _NET,
    ),
    Builtin(
        "net.tcp.shutdown",
        "Socket -- Bool",
        "Closes the writing half of a connection, so the peer reads the end of the stream.",
        _NET,
    ),
    Builtin(
        "net.tcp.close",
        "Socket -- Bool",
        "Closes a listener or a connection; strands that wait on it get false. Gives false if it "
        "was not open, or if some of what was written could not be sent.",
        _NET,
    ),
    Builtin("fd->socket", "Int -- Socket", "The socket with that number.", _CAST),
    Builtin("socket->fd", "Socket -- Int", "A socket's number.", _CAST),
    Builtin(
        "net.tls.client",
        "Socket String -- Socket Bool",
        "Starts TLS on a connection, and verifies that the server is that host. The `net.tcp` "
        "words then work as before. A failed handshake closes the socket.",
        _NET,
    ),
    Builtin(
        "net.tls.server",
        "Socket String String -- Socket Bool",
        "Makes a listener's later connections speak TLS, with the certificate chain and the key "
        "in those PEM files. Also starts TLS on one accepted connection.",
        _NET,
    ),
    Builtin(
        "net.udp.bind",
        "Int -- Socket Int Bool",
        "Opens a UDP socket on a port of every IPv4 interface, and gives the port too. Port 0 "
        "stands for any free one.",
        _NET,
    ),
    Builtin(
        "net.udp.send-to",
        "String String Int Socket -- Bool",
        "Sends a payload to a host and port.",
        _NET,
    ),
    Builtin(
        "net.udp.receive-from",
        "Socket -- String String Int Bool",
        "Waits for a datagram, and gives its payload and the sender's address and port.",
        _NET,
    ),
    Builtin(
        "net.udp.close",
        "Socket -- Bool",
        "Closes a UDP socket. Gives false if it was not open.",
        _NET,
    ),
    Builtin(
        "net.dns.resolve",
        "String -- List Bool",
        "A host's distinct IPv4 and IPv6 addresses, which are remembered for a minute.",
        _NET,
        flow=Flow.STRINGS,
    ),
    Builtin("net.http.get", "String -- Map", f"Fetches a URL. {_RESPONSE}", _NET),
    Builtin("net.http.delete", "String -- Map", f"Sends DELETE to a URL. {_RESPONSE}", _NET),
    Builtin(
        "net.http.post",
        "String String String -- Map",
        f"Sends POST to a URL, with a body and its content type. {_RESPONSE}",
        _NET,
    ),
    Builtin(
        "net.http.put",
        "String String String -- Map",
        f"Sends PUT to a URL, with a body and its content type. {_RESPONSE}",
        _NET,
    ),
    Builtin(
        "net.http.request",
        "Map -- Map",
        'Sends a request: "url", and optionally "method", "headers", "body", "timeout-ms", '
        '"max-body" and "max-redirects". Gives what `net.http.get` does, with "headers" and the '
        'last "url".',
        _NET,
    ),
    Builtin(
        "net.http.serve",
        "Socket [ Map -- Map ] --",
        "Answers HTTP requests until the listener is closed and those under way are done. The "
        'quotation gets "method", "path", "query", "headers", "body", "peer" and "target", and '
        'gives "body", and optionally "status" and "headers".',
        _NET,
    ),
    Builtin("_http.file", "Map String String -- Map", "", _NET),
    Builtin("_http.form", "String -- Map", "", _NET),
    Builtin("_http.form-values", "String String -- List", "", _NET, flow=Flow.STRINGS),
    Builtin("_http.url-encode", "String -- String", "", _NET),
    Builtin("_http.url-decode", "String -- String", "", _NET),
)
