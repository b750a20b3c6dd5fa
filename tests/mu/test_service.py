import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.mu.selfhost import seed_text
from pentaglot.mu.service import Service
from tests.mu.support import EXAMPLES, exact, mu, random_rules, rules

service = Service()
TEXT = """[{"id": "swap", "description": "Turns a pair round.",
  "pattern": {"pair": [{"var": "left"}, {"var": "right"}]},
  "body": [{"var": "right"}, {"var": "left"}]}]"""


def at_cursor(method, text):
    return method(Source(text.replace("|", "")), text.index("|"))


@pytest.mark.parametrize(
    ("text", "column", "message", "help"),
    [
        (
            "[3]",
            2,
            "rule 1 must be an object, not a number",
            'a rule is {"pattern": ..., "body": ...}',
        ),
        (
            '[{"id": "a", "patern": 1, "body": 2}]',
            2,
            'rule 1 (a) has no "pattern"',
            'rename "patern" to "pattern"',
        ),
        (
            '{"pattern": 1, "body": 2}',
            1,
            "expected rules, found an object",
            "even a single rule goes in a list: put [ and ] around it",
        ),
        (
            '{"projection": []}',
            1,
            "expected rules, found an object",
            'rename "projection" to "projections"',
        ),
        ('[{"pattern": {"var": ""}, "body": 1}]', 14, "rule 1 has a variable with no name", ""),
        (
            '[{"pattern": {"var": "name"}, "body": [{"var": "nmae"}]}]',
            40,
            "unbound variable `nmae` in the body of rule 1",
            "did you mean `name`?",
        ),
    ],
)
def test_faults_at_load(text, column, message, help):
    [fault] = service.check(Source(text))
    assert (fault.span.column, fault.message, fault.help) == (column, message, help)


def test_every_fault_is_reported():
    faults = service.check(Source('{"projections": [\n1,\n{"pattern": 1, "body": {"var": "x"}}]}'))
    assert [fault.span.line for fault in faults] == [2, 3]


@pytest.mark.parametrize(
    ("earlier", "later", "hidden"),
    [
        ("[$x, $y]", "[$z, $z]", True),
        ("[$x, $x]", "[$y, $z]", False),
        ("[$x, $x]", "[[$y], [$y]]", True),
        ('{"a": $x, "b": 1}', '{"b": 1, "a": 2}', True),
        ('{"var": $x}', "$y", False),
        ("1", "true", False),
    ],
)
def test_hidden_rules(earlier, later, hidden):
    text = json.dumps(rules(f"{earlier} -> 0", f"{later} -> 0"))
    assert [each.severity for each in service.check(Source(text))] == ["warning"] * hidden


def test_what_we_ship_is_clean_and_formatted():
    shipped = [path.read_text(encoding="utf-8") for path in EXAMPLES.glob("*.mu.json")]
    for text in [seed_text(), *shipped, *(each.text for each in service.examples())]:
        assert service.check(Source(text)) == []
        assert service.format(Source(text)) == text


def test_the_formatter_keeps_spellings():
    text = '[{"pattern" :1.50e0,"body":["\\u00e9 ,:",{ },[\n]]}]'
    expected = '[\n  {"pattern": 1.50e0, "body": ["\\u00e9 ,:", {}, []]}\n]\n'
    assert service.format(Source(text)) == expected
    assert len(service.format(Source("[" * 3000 + "]" * 3000))) < 8000


@given(st.randoms(use_true_random=True))
def test_the_formatter_keeps_meaning_and_editors_take_any_text(chance):
    text = json.dumps(random_rules(chance), indent=chance.choice([None, 3]))
    tidy = service.format(Source(text))
    assert exact(json.loads(tidy)) == exact(json.loads(text))
    assert service.format(Source(tidy)) == tidy

    cut = chance.randrange(len(text))
    broken = Source(text[:cut] + chance.choice('"{[]}:,\\x') + text[cut + chance.randrange(40) :])
    for offset in (0, cut, len(broken.text)):
        found = service.hover(broken, offset), service.definition(broken, offset)
        spans = [found[0] and found[0].span, found[1], *(s.span for s in service.symbols(broken))]
        assert all(0 <= span.start <= span.end <= len(broken.text) for span in spans if span)
        assert all(each.name for each in service.completions(broken, offset))
    for fault in service.check(broken):
        assert fault.render()
    with suppress(PentaglotError):
        assert json.loads(service.format(broken)) == json.loads(broken.text)


def test_hover_definition_and_symbols():
    source, use = Source(TEXT), TEXT.rindex("left")
    assert service.hover(source, use)[1:] == ("$left", "Bound to the part at .pair[0].")
    assert service.definition(source, use).start == TEXT.index('{"var": "left"}')
    summary = '{"pair": [$left, $right]} → [$right, $left]'
    assert service.hover(source, TEXT.index("swap"))[1:] == (
        summary,
        "rule 1 (swap): Turns a pair round.",
    )
    assert service.hover(source, TEXT.index("body")).code == '"body"'
    assert [(each.name, each.detail) for each in service.symbols(source)] == [("swap", summary)]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ('[{"pattern": [{"var": "a"}, {"var": "b"}], "body": {"var": "|', ["a", "b"]),
        ('[{"id": "x", "pattern": 1, "|"}]', ["body", "description"]),
        ('[{"pattern": {"|', ["var"]),
        ('{"|', ["projections", "meta"]),
        ('[{"id": "|"}]', []),
    ],
)
def test_completions(text, names):
    assert [each.name for each in at_cursor(service.completions, text)] == names


def test_a_session():
    session, warnings = service.session(), []

    def enter(text):
        if text.startswith(":"):
            return session.command(*text[1:].partition(" ")[::2], warnings.append)
        return session.evaluate(Source(json.dumps(mu(text))), warnings.append)

    assert enter('{"pattern": {"n": $x}, "body": $x}') == "added rule 1"
    assert enter('{"n": {"n": 1}}') == "1"
    assert enter(':step {"n": {"n": 1}}') == '{"n":1}'
    assert enter(':why {"n": 1, "m": 2}').startswith('rule 1: the key "m" is not in the pattern')
    assert enter(':match [{"var": "x"}] [[2]]') == '{"x":[2]}'
    assert enter(':trace {"n": 1}').splitlines()[1:3] == ["step 1: rule 1: x = 1", "  → 1"]
    with pytest.raises(PentaglotError, match="<input>:1:24"):
        enter('{"pattern": 1, "body": $y}')
    assert enter('{"pattern": {"n": 0}, "body": 0}') == "added rule 2"
    assert [each.message for each in warnings] == ["rule 2 can never fire: it is hidden by rule 1"]
    assert enter(":drop 1") == "dropped rule 1"
    assert enter(":rules") == 'rule 1: {"n": 0} → 0'
    enter(":deep")
    assert enter('[{"n": 0}]') == "[0]"
    enter(":clear")
    assert enter(f":load {EXAMPLES / 'add.mu.json'}") == "added 2 rules"
    assert (session.is_complete('{"a": ["]"'), session.is_complete('["["]')) == (False, True)


def test_playground_views():
    results = []
    for each in service.examples():
        steps, result = service.views(Source(each.text), Source(each.input), None)
        assert "step 1: rule" in steps.content
        results.append(result.content)
    assert results[1:3] == ['["c",["b",["a",null]]]', '{"found":2}']
    assert results[3].startswith('{"_id":"65f1"')


def test_the_steps_of_a_failing_run_are_still_shown():
    views = service.views(Source(json.dumps(rules("0 -> 1", "1 -> 0"))), Source("0"), None)
    assert "step 2: rule 2" in next(views).content
    with pytest.raises(PentaglotError, match="cycle"):
        next(views)
