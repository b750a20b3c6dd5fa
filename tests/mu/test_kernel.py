import copy
import hashlib
import json

import pytest

from pentaglot.mu import Engine, dumps, loads
from pentaglot.mu import kernel as kernel_module
from pentaglot.mu.eval_seed import register_eval_seed
from pentaglot.mu.kernel import compute_identity, create_kernel
from pentaglot.mu.mu_type import is_mu, mu_equal, mu_hash, mu_type_name
from pentaglot.mu.syntax.equality import Comparer, Memo
from tests.mu.support import example, mu, numeral


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def counting_down():
    kernel = create_kernel()
    register_eval_seed(kernel, example("countdown"))
    return kernel


def test_hashes():
    value = {"é": [1.0, None], "a": {}}
    assert compute_identity(value) == sha256('{"a":{},"\\u00e9":[1.0,null]}')
    assert mu_hash(value) == sha256('{"a": {}, "é": [1.0, null]}')


def test_the_trace_reads_as_plain_dicts():
    one, zero = compute_identity(numeral(1)), compute_identity("zero")
    expected = [
        {"step": 0, "before_hash": one, "after_hash": zero},
        {"step": 1, "before_hash": zero, "after_hash": zero},
    ]
    for read in (list, lambda t: json.loads(json.dumps(t)), lambda t: [dict(e) for e in t]):
        assert read(counting_down().run(numeral(1))[1]) == expected
    entry = counting_down().run(numeral(1))[1][0]
    assert (len(entry), "after_hash" in entry, entry.get("before_hash")) == (3, True, one)


def test_a_trace_is_a_mu():
    def trace():
        return counting_down().run(numeral(1))[1]

    plain = json.loads(json.dumps(trace()))
    assert is_mu(trace()) and mu_equal(trace(), plain) and mu_hash(trace()) == mu_hash(plain)
    assert loads(dumps(trace())) == copy.deepcopy(trace()) == plain
    entry = mu('{"step": $n, "before_hash": $h, "after_hash": $h}')
    for engine in ("python", "native"):
        stalls = Engine([{"pattern": entry, "body": "stall"}], engine=engine)
        assert stalls.run(trace(), deep=True).value == [plain[0], "stall"]
    kernel = counting_down()
    kernel.register_handler("stall", lambda context: context["trace"])
    assert kernel.run(numeral(1))[0] == plain


def test_handlers_get_their_contexts():
    kernel, seen = create_kernel(), {}
    for event, result in (("init", 1), ("step", 1), ("stall", "end")):
        kernel.register_handler(event, lambda c, e=event, r=result: seen.update({e: dict(c)}) or r)
    value, trace, _ = kernel.run(0, max_steps=5)
    assert value == "end"
    assert seen == {
        "init": {"mu": 0, "max_steps": 5},
        "step": {"mu": 1, "hash": sha256("1"), "step": 0},
        "stall": {"mu": 1, "hash": sha256("1"), "trace": trace},
    }


def test_the_trace_carries_over_until_cleared():
    kernel = counting_down()
    kernel.run("zero")
    assert [entry["step"] for entry in kernel.run("zero")[1]] == [0, 1]
    kernel.get_trace().clear()
    assert len(kernel.get_trace()) == 2
    kernel.clear_trace()
    assert kernel.get_trace() == []


def test_a_long_run_hashes_nothing_that_is_not_read(monkeypatch):
    monkeypatch.setattr(kernel_module, "compute_identity", None)
    value, trace, reason = counting_down().run(numeral(12_000), max_steps=20_000)
    assert (value, len(trace), reason) == ("zero", 12_001, "stall")


def test_only_mu_goes_in_and_out():
    kernel = create_kernel()
    with pytest.raises(KeyError):
        kernel.run(1)
    kernel.register_handler("step", lambda context: [[{1, 2}]])
    for value in (1, [(1,)]):
        with pytest.raises(TypeError):
            kernel.run(value)


def test_what_is_a_mu():
    loop, shared = [], [1]
    loop.append([loop])
    assert all(map(is_mu, [None, 10**5000, {"a": [shared, shared]}, list(range(2000))]))
    assert not any(map(is_mu, [(1,), float("inf"), {1: 2}, [b""], loop, {"a": [object()]}]))
    assert [mu_type_name(each) for each in (True, 1, 1.0, ())] == [
        "bool",
        "int",
        "float",
        "INVALID",
    ]


def test_shared_parts_are_compared_once():
    left, right = [0], [0]
    for _ in range(200):
        left, right = [left, left], [right, right]
    assert mu_equal(left, right)
    assert Comparer().digest(left) == Comparer().digest(right)


def test_digests_agree_with_equality():
    long = "x" * 300
    values = [None, True, 1, 1.0, 0.0, -0.0, "1", [], {}, [[]], [1], {"1": 1}, [long], [long + "y"]]
    assert len({Comparer().digest(value) for value in values}) == len(values)
    assert Comparer().digest({"a": 1, "b": [long]}) == Comparer().digest({"b": [long], "a": 1})


def test_a_memo_lets_go_of_dead_values_only():
    memo, alive = Memo(), numeral(3)
    memo[id(alive)] = alive, "kept"
    chain = "zero"
    for _ in range(20_000):
        chain = [chain]
        memo[id(chain)] = chain, None
    del chain
    memo.sweep()
    assert [entry[1] for entry in memo.values()] == ["kept"]
