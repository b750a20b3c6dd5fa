import os
import shutil
import signal
import threading
from collections import Counter

import pytest

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.mu import CycleError, Engine, GrowthError, StepLimitError, dumps, loads
from pentaglot.mu.engine.options import Options
from pentaglot.mu.native import choice, dispatch, translation
from pentaglot.mu.native.progress import DONE, OUT_OF_MEMORY, REFERRED, TOO_LONG
from pentaglot.mu.rules.ruleset import RuleSet
from tests.mu.native import campaign
from tests.mu.native.campaign import natively
from tests.mu.support import EXAMPLES, example, mu, numeral, rules

ROUNDS = {
    campaign.projections_round: (12, {"changed", "stopped"}),
    campaign.terms_round: (12, {"changed", "stopped"}),
    campaign.text_round: (10, {"changed", "stopped", "referred"}),
    campaign.objects_round: (12, {"changed", "stopped"}),
    campaign.hosted_round: (10, {"changed"}),
    campaign.functions_round: (4, {"changed", "referred"}),
    campaign.reader_round: (6, {"read", "refused"}),
}


def native(*texts):
    return Engine(rules(*texts), engine="native")


def native_text(text):
    return Engine(RuleSet.read(Source(text)), engine="native")


def deep_numeral(size):
    return b'{"succ":' * size + b'"zero"' + b"}" * size


@pytest.mark.parametrize("round", ROUNDS, ids=lambda each: each.__name__)
def test_it_agrees_with_python_and_the_reference(round):
    seen, (rounds, wanted) = Counter(), ROUNDS[round]
    for seed in range(rounds):
        campaign.play(round, seed, seen)
    assert seen.keys() >= wanted


def test_so_do_the_routes_kept_for_large_rules(monkeypatch):
    monkeypatch.setattr(translation, "_MOST_INLINED_LINES", 0)
    monkeypatch.setattr(dispatch, "_MOST_NESTED_SWITCHES", 1)
    seen = Counter()
    for seed in range(3):
        campaign.play(campaign.projections_round, seed, seen)
    assert seen["changed"]


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc's sanitizers")
def test_under_the_sanitizers(capfd):
    assert campaign.under_sanitizers("14x", 1) == 0
    assert "14 rounds" in capfd.readouterr().out


def test_a_million_deep():
    engine, size = native('"zero" -> 0', "[$x, $x] -> $x"), 1_000_000
    text = b"[" + deep_numeral(size) + b"," + deep_numeral(size) + b"]"
    for mode, steps in (("outermost", 2), ("innermost", 3), ("once", 2)):
        _, progress = natively(engine, Options(mode), text)
        assert (progress.status, progress.steps) == (DONE, steps)
        assert progress.output == deep_numeral(size).replace(b'"zero"', b"0") + b"\n"


def test_what_a_run_has_consumed_is_collected():
    """Each of the 2,000 open `walk` calls began with a numeral of its own: 128 MB in all."""
    engine = native(
        '{"copy": "zero"} -> "zero"',
        '{"copy": {"succ": $n}} -> {"succ": {"copy": $n}}',
        '{"walk": "zero"} -> "end"',
        '{"walk": {"succ": $n}} -> {"then": {"walk": {"again": {"copy": $n}}}}',
        '{"again": {"succ": $n}} -> {"succ": $n}',
        '{"again": "zero"} -> "zero"',
        '{"twice": $x} -> [$x, $x]',
    )
    start = b'{"walk":' + deep_numeral(2000) + b"}"
    _, progress = natively(engine, Options("outermost", memory_mib=20), start)
    assert progress.output == b'{"then":' * 2000 + b'"end"' + b"}" * 2000 + b"\n"


@pytest.mark.parametrize("size", [1, 65_536, 200_000])
def test_steps_are_counted_exactly(size):
    engine, start = (
        Engine(example("add"), engine="native"),
        b'{"add":[%s,"zero"]}' % deep_numeral(size),
    )
    assert natively(engine, Options(steps=size + 1), start)[1].steps == size + 1
    machine, progress = natively(engine, Options(steps=size), start)
    assert f"after step {size} the value is" in str(machine.failure(progress.status))


@pytest.mark.parametrize(
    ("texts", "start", "mode"),
    [
        (['"a" -> "b"', '"b" -> "a"'], "a", "root"),
        (["[$a, $b] -> [$b, $a]"], [numeral(500), numeral(501)], "root"),
        (['"a" -> ["b"]', '"b" -> "c"', '["c"] -> "a"'], {"k": "a"}, "outermost"),
        (['"a" -> ["b"]', '"b" -> "c"', '["c"] -> "a"'], {"k": "a"}, "innermost"),
    ],
)
def test_a_cycle_is_found_long_before_the_limit_and_reported_as_python_does(texts, start, mode):
    engine = native(*texts)
    assert natively(engine, Options(mode, 10**15), dumps(start).encode())[1].status == REFERRED
    said = []
    for each in (engine, Engine(rules(*texts), engine="python")):
        with pytest.raises(CycleError) as caught:
            each.run(start, strategy=None if mode == "root" else mode)
        said.append(str(caught.value))
    assert said[0] == said[1]


def test_a_wide_object_is_built_once_however_many_keys_are_dropped():
    """A step at a time, this would copy twenty thousand million members."""
    wide = {str(at): at if at % 2 else None for at in range(300_000)}
    engine = native_text("{old: $x} => $x\n{$key: null, ...$rest} => {...$rest}")
    _, progress = natively(engine, Options(), dumps(wide).encode(), counting=True)
    assert loads(str(progress.output, "utf-8")) == {key: at for key, at in wide.items() if at}
    assert (progress.steps, progress.firings) == (150_000, [0, 150_000])


def test_every_character_is_recased_trimmed_and_split_as_python_does():
    characters = [chr(code) for code in range(0x1F000) if code != ord("Σ")]
    odd = [each for each in characters if each.lower() != each.upper() or each.isspace()]
    texts = [*(f"{each}n{each}" for each in odd + characters[:256]), "ΟΔΟΣ Σ", "\ud800\\n"]
    engine = native_text('[$x] => {a: lower($x), b: upper($x), c: trim($x), d: split($x, "n")}')
    _, progress = natively(engine, Options("once"), dumps([[each] for each in texts]).encode())
    assert loads(str(progress.output, "utf-8")) == [
        {"a": each.lower(), "b": each.upper(), "c": each.strip(), "d": each.split("n")}
        for each in texts
    ]


def test_equal_siblings_are_no_cycle():
    _, progress = natively(
        native('"a" -> "b"'), Options("outermost"), b"[" + b'"a",' * 150_000 + b"0]"
    )
    assert (progress.status, progress.steps) == (DONE, 150_000)


def test_the_memory_limit():
    machine, progress = natively(native('$x -> {"succ": $x}'), Options(memory_mib=20), b"0")
    assert progress.status == OUT_OF_MEMORY
    assert "outgrew the memory limit of 20 MiB" in str(machine.failure(progress.status))


def test_a_vast_result_is_refused():
    engine = native('[{"succ": $n}, $x] -> [$n, [$x, $x]]')
    start = b'[%s,"%s"]' % (deep_numeral(100), b"x" * 1000)
    assert natively(engine, Options(), start)[1].status == TOO_LONG
    with pytest.raises(GrowthError, match="longer than the limit"):
        engine.to_json()(loads(start.decode()))


def test_comparing_vast_shared_values_is_left_to_python():
    engine = native(
        '[{"succ": $n}, $x, $y] -> [$n, [$x, $x], [$y, $y]]', '["zero", $x, $x] -> "same"'
    )
    assert engine.run([numeral(80), 0, 0]) == ("same", 81)


def test_rules_beyond_it_stay_with_python(monkeypatch):
    projections = [{"pattern": numeral(300, mu("$x")), "body": mu("$x")}]
    with pytest.raises(PentaglotError, match="deeper than the native limit of 200"):
        Engine(projections, engine="native").run(0)
    monkeypatch.setattr(choice, "_LOADING", -(10**9))
    assert Engine(projections).run(numeral(30_000)) == ("zero", 100)


def test_a_long_run_from_python_is_handed_over():
    engine = Engine(RuleSet.read(Source("[$n, $sum] when $n > 0 => [$n - 1, $sum + $n]")))
    assert engine.run([3, 0]) == ([0, 6], 3)
    assert not engine._chooser._programs
    assert engine.run([2_000_000, 0]) == ([0, 2_000_001_000_000], 2_000_000)
    assert engine._chooser._compiled
    with pytest.raises(StepLimitError, match=r"after step 1000000 the value is \[1000000, "):
        engine.run([2_000_000, 0], steps=1_000_000)


def test_rule_text_never_reaches_the_compiler():
    odd = dumps('MARK"*/\n#include <x>\\')
    text = f"MARK: {{{odd}: [$MARK, {odd}, 98765], ...$r}} when $MARK != {odd} => {{{odd}: $MARK}}"
    code = translation.program_for(RuleSet.read(Source(text)).rules).code
    assert "MARK" not in code and "98765" not in code
    assert native_text(text).run(loads(f"{{{odd}: [1, {odd}, 98765]}}")).value == loads(
        f"{{{odd}: 1}}"
    )


def test_an_interrupt_stops_a_run():
    engine = native_text("$n => $n + 1")
    natively(engine, Options(steps=1), b"0")
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        engine.run(0, steps=10**15)


class TestTheCommand:
    ORDERS = (EXAMPLES / "orders.jsonl").read_text(encoding="utf-8")

    @pytest.fixture
    def migrate(self, cli, tmp_path):
        (tmp_path / "many.jsonl").write_text(self.ORDERS * 2000, encoding="utf-8")
        rule_file = EXAMPLES / "migrate.mu.json"

        def run(*args, **env):
            env |= {"XDG_CACHE_HOME": str(tmp_path / "cache")}
            return cli("pentaglot", "mu", "run", rule_file, "--deep", "--jsonl", *args, env=env)

        return run

    def test_the_engine_is_chosen_by_the_job_and_needs_no_compiler(self, migrate, tmp_path):
        def libraries():
            return sorted(
                tmp_path.glob("cache/pentaglot-mu/*.so"), key=lambda file: file.stat().st_size
            )

        few = migrate(EXAMPLES / "orders.jsonl").stdout
        assert few.count("\n") == 3 and not (tmp_path / "cache").exists()
        without = migrate("many.jsonl", CC="no-such-compiler")
        assert (without.stdout, without.stderr, libraries()) == (few * 2000, "", [])
        forced = migrate("many.jsonl", "--engine", "native", CC="no-such-compiler")
        assert forced.returncode == 1 and "`no-such-compiler` that CC names" in forced.stderr

        assert migrate("many.jsonl").stdout == few * 2000
        compiled_rules, _ = libraries()
        assert migrate("many.jsonl", "--engine", "native", CC="false").stdout == few * 2000

        compiled_rules.write_bytes(compiled_rules.read_bytes()[:5000])
        next(tmp_path.glob("cache/pentaglot-mu/*.program")).write_bytes(b"damaged")
        assert migrate("many.jsonl", "--engine", "native").stdout == few * 2000
