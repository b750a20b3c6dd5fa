"""Looking names up, with a slow stand-in for the system's resolver."""

import pytest

LOOKUPS = """\
: look ( -- ) "localhost" net.dns.resolve drop son.dump io.write-line ;
: main ( -- )
  args.count 1 i.> [
    1 args.at net.http.get "error" map.get drop io.write-line 600 time.sleep-ms
  ] [
    [ 1 time.sleep-ms "not held up" io.write-line ] strand.spawn drop look look
  ] if ;
"""


@pytest.fixture(scope="module")
def resolver(compile_c):
    return {"LD_PRELOAD": compile_c("slow_resolver.c", "-shared"), "SEQ_THREADS": 1}


def test_a_lookup_holds_nobody_up_and_is_remembered(seq, resolver):
    output = "not held up\n" + 'list-of "127.0.0.1" lv\n' * 2
    assert seq(LOOKUPS).run(**resolver) == (0, output, "asked for localhost\n")


def test_a_failure_is_not_remembered(seq, resolver):
    output = "not held up\nlist-of\nlist-of\n"
    assert seq(LOOKUPS).run(**resolver, RESOLVER_FAILS=1) == (
        0,
        output,
        "asked for localhost\n" * 2,
    )


def test_a_request_gives_up_on_a_slow_lookup(seq, resolver):
    settings = {"SEQ_HTTP_ALLOW_PRIVATE": 1, "SEQ_HTTP_REQUEST_TIMEOUT_MS": 20}
    status, output, _ = seq(LOOKUPS).run("http://localhost:1/", **resolver, **settings)
    assert (status, output) == (0, "DNS resolution failed for localhost\n")
