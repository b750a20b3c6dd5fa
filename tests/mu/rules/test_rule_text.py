import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pentaglot.core.diagnostics import PentaglotError
from pentaglot.core.source import Source
from pentaglot.mu import Engine, FunctionError, dumps, load, loads
from pentaglot.mu.rules import functions
from pentaglot.mu.rules.arithmetic import ArgumentError
from pentaglot.mu.rules.ruleset import RuleSet
from tests.mu import rule_text
from tests.mu.support import EXAMPLES

both_engines = pytest.mark.parametrize("engine", ["python", "native"])


def engine_of(text, engine="python"):
    return Engine(RuleSet.read(Source(text, "r.mu")), engine=engine)


@settings(max_examples=150)
@given(st.randoms(use_true_random=True))
def test_a_step_equals_the_plain_evaluator(chance):
    rules = [rule_text.random_rule(chance) for _ in range(chance.choice([1, 3, 14]))]
    engine = engine_of(rule_text.text_of(rules))
    for _ in range(12):
        value = rule_text.random_value(chance)
        try:
            expected = rule_text.plain_step(rules, value)
        except ArgumentError:
            with pytest.raises(FunctionError):
                engine.step(value)
        else:
            assert dumps(engine.step(value)) == dumps(expected)


STEPS = [
    (
        "{mail: $m, ...$r} => {...$r, email: $m}",
        '{"a":1,"mail":2,"b":3}',
        '{"a":1,"b":3,"email":2}',
    ),
    ("{a: $a, ...$r} => {b: 0, c: 0, ...$r, c: $a}", '{"a":1,"c":2,"b":3}', '{"b":3,"c":1}'),
    ("{$k: $v, ...} when $v > 1 => $k", '{"a":1,"b":2,"c":3}', '"b"'),
    ("{$k: _, a: _} => $k", '{"a":1,"b":2}', '"b"'),
    ("{$k: _} => $k", '{"a":1,"b":2}', '{"a":1,"b":2}'),
    ("{use: $k, from: {$k: $v, ...}} => $v", '{"use":"b","from":{"a":1,"b":2}}', "2"),
    ("{$a: $v, $b: $v, ...} => [$a, $b]", '{"x":1,"y":2,"z":2}', '["y","z"]'),
    ("{$k: $v} => {(upper($k)): $v, $k: 0}", '{"a":1}', '{"A":1,"a":0}'),
    ("[_, $second, ...] => $second", "[1,2]", "2"),
    ("[$a, ...$mid, $z] => [$z, ...$mid, $mid, $a]", "[1,2,3,4]", "[4,2,3,[2,3],1]"),
    ("[$a, ...$mid, $z] => 0", "[1]", "[1]"),
    ("[_, _] => 0", "[1,2]", "0"),
    ('{"var": "x"} => {var: "y"}', '{"var":"x"}', '{"var":"y"}'),
    ('{"var": "x"} => 0', "7", "7"),
    ("{when: $x, content-type: -1,} => {not: $x}", '{"when":1,"content-type":-1}', '{"not":1}'),
    ("$x when $x => 0", "1", "1"),
    ("$x when is_number($x) and $x > 0 => 0", '"a"', '"a"'),
    ("$x => [1.50, -0, 1e999, $x]", "2.50", "[1.50,-0,1e999,2.50]"),
]


@both_engines
def test_the_forms(engine):
    """Each rule is made to match only its own number, so that they can be compiled together."""
    closed = (re.sub("(?= when | =>)", "]", rule, count=1) for rule, _, _ in STEPS)
    text = "\n".join(f"[{at}, {rule}" for at, rule in enumerate(closed))
    step = engine_of(text, engine).step
    for at, (rule, value, expected) in enumerate(STEPS):
        wanted = f"[{at},{value}]" if value == expected else expected
        assert dumps(step([at, loads(value)])) == wanted, rule


EXPRESSIONS = {
    "0.1 + 0.2": "0.3",
    "24.90 * 3": "74.70",
    "98765432109876543.21 - 0.01": "98765432109876543.20",
    "99999999999999999999 * 99999999999999999999": "9999999999999999999800000000000000000001",
    "[6 / 3, 7 / 2, 1 / 3, 100 / 0.5, 1.00 / 4]": "[2,3.5,0.3333333333333333333333333333,200,0.25]",
    "1000000000000000000000000000000000001 / 2": "500000000000000000000000000000000000.5",
    "[1e2 + 1, 4e400 * 2, -1 * 0.0]": "[101,8e+400,0.0]",
    "[1 + 2 * 3, (1 + 2) * 3, 8 - 2 - 1, -(2) * 3, 2 -1]": "[7,9,5,-6,1]",
    '"Ada" + " " + "King"': '"Ada King"',
    "[1 == 1.0, [1] == [1.0], 1 != true, 0.1000000000000000001 > 0.1]": "[true,false,true,true]",
    '["é" > "z", "a\\n" < "a ", 2 <= 2, 2 >= 3]': "[true,true,true,false]",
    "[not true or true, not 1 == 2, false and 1, true or 1]": "[true,true,false,true]",
    '[number("12"), number(" 007 "), number("+.50"), number("1e3"), number(2.0)]': (
        "[12,7,0.50,1e3,2.0]"
    ),
    '[string(1.50), string(null), string("a"), string([1, "a"])]': (
        '["1.50","null","a","[1,\\"a\\"]"]'
    ),
    '[length("é😀\\n"), length([1, 2]), length({})]': "[3,2,0]",
    '[lower("ÉA"), upper("straße"), trim("\\t a b\u00a0")]': '["éa","STRASSE","a b"]',
    '[split("a,,b", ","), split("é😀", ""), split("", ",")]': '[["a","","b"],["é","😀"],[""]]',
    '[join(["a", "b"], "\\n"), join([], "-"), replace("a.b.", ".", "--")]': '["a\\nb","","a--b--"]',
    "[is_null(null), is_bool(0), is_number(true), is_string({}), is_list([]), is_object([])]": (
        "[true,false,false,false,true,false]"
    ),
}


@both_engines
def test_the_functions(engine):
    step = engine_of("\n".join(f"{at} => {it}" for at, it in enumerate(EXPRESSIONS)), engine).step
    assert {it: dumps(step(at)) for at, it in enumerate(EXPRESSIONS)} == EXPRESSIONS


FAILURES = {
    'number("12 kg")': "`number` needs a number, or a string that spells one, but got a string",
    'number("")': "`number` needs a number",
    '1 + "a"': '`+` needs two numbers or two strings, but got a number (1) and a string ("a")',
    "-(null)": "`-` needs a number, but got null",
    "1 / 0.0": "`/`: division by zero",
    "1e9999999 + 1": "`+`: the exact result is longer than the limit of 1000000 digits",
    "1e99999999999999999999 * 2": "`*`: a number's exponent is too large to calculate with",
    "1 and true": "`and` needs true or false, but got a number (1)",
    "lower(1)": "`lower` needs a string",
    'join([1], "")': "`join` needs a list of strings",
    "{...[1]}": "`...` needs an object, but got a list ([1])",
    "{(1 + 1): 2}": "a key needs a string, but got a number (2)",
}


@both_engines
def test_a_function_error_names_its_rule_and_its_place(engine):
    text = "\n".join(f"odd: {at} => {it}" for at, it in enumerate(FAILURES))
    step = engine_of(text, engine).step
    for at, message in enumerate(FAILURES.values()):
        with pytest.raises(FunctionError) as caught:
            step(at)
        [fault] = caught.value.diagnostics
        assert fault.message.startswith(f"in rule {at + 1} (odd), {message}")
        assert fault.span.line == at + 1


def test_a_guard_is_not_tried_when_an_earlier_rule_matches():
    table = "".join(f"[{at}, _] => 0\n" for at in range(3))
    table += "".join(f"[_, {at}] => 1\n" for at in range(12))
    assert engine_of(f"{table}[5, $x] when lower($x) == 1 => 2").step([5, 3]) == 1


@pytest.mark.parametrize("text", ["$s => $s + $s", "[...$x] => [...$x, ...$x]"])
def test_doubling_is_stopped(text, monkeypatch):
    monkeypatch.setattr(functions, "MAX_BUILT_LENGTH", 1000)
    with pytest.raises(FunctionError, match="longer than the limit of 1000"):
        engine_of(text).run("a" if "+" in text else [0])


@pytest.mark.parametrize(
    ("text", "place", "message", "help"),
    [
        ("{a: $x} -> $x", "1:9", "expected `=>`, found `->`", "a rule is PATTERN => BODY"),
        ("{a: $x}\n=> $x", "1:8", "expected `=>`, but the rule ends", "a rule ends with its line"),
        ("1 => 2\n{a: $x => $x", "2:8", "expected `,` or `}`, found `=>`", ""),
        ("1 => [2,\n\n", "1:6", "this `[` is never closed", ""),
        ("{a: x} => 1", "1:5", "expected a pattern, found `x`", 'a string is written "x"'),
        (
            "{...rest} => 1",
            "1:5",
            "expected a variable, found `rest`",
            "a variable is written $rest",
        ),
        ("$x if $x => 1", "1:4", "expected `=>`, found `if`", "a guard is written"),
        ("$x when $x && $x => 1", "1:12", "expected `=>`, found `&&`", "write `and`"),
        ("$x when 1 < $x < 3 => 1", "1:16", "comparisons cannot be chained", "join two"),
        ("$x => $x.name", "1:9", "expected the end of the rule, found `.`", "the rest is"),
        ("$name => $nmae", "1:10", "unbound variable `nmae` in the body of rule 1", "did you mean"),
        ("$x => lenght($x)", "1:7", "there is no function `lenght`", "did you mean `length`?"),
        (
            "$x => split($x)",
            "1:7",
            "`split` takes 2 arguments, not 1",
            "it is called as split(text",
        ),
        ("$x => _", "1:7", "`_` has no value", "bind a variable"),
        ("[...$a, ...$b] => 1", "1:9", "in a pattern, a list may have only one `...`", ""),
        ('{a: 1, "a": 2} => 1', "1:8", 'the key "a" is repeated', ""),
        ("007 => 1", "1:1", "expected a number, found `007`", "numbers look like"),
        ('1 => "a\\q"', "1:8", "JSON has no such escape", ""),
        ("1 => “a”", "1:6", "expected a value, found `“`", "U+201C"),
        ("1 => " + "[" * 5000, "1:206", "the rule is nested deeper than the limit of 200", ""),
        ("1 => 1" + " + 1" * 5000, "1:808", "the rule is nested deeper than the limit of 200", ""),
    ],
    ids=lambda each: each[:25],
)
def test_faults_at_load(text, place, message, help):
    with pytest.raises(PentaglotError) as caught:
        engine_of(text)
    fault = caught.value.diagnostics[0]
    assert (str(fault.span), fault.message[: len(message)]) == (f"r.mu:{place}", message)
    assert fault.help.startswith(help)


@both_engines
def test_the_deepest_rule_allowed(engine):
    text = f"{'[' * 199}[$x, ...]{']' * 199} => {'{a: ' * 199}-$x{'}' * 199}"
    result = engine_of(text, engine).run(loads("[" * 200 + "1" + "]" * 200), once=True).value
    assert dumps(result) == '{"a":' * 199 + "-1" + "}" * 199


def test_a_file_is_known_by_its_name_or_else_by_what_it_holds(tmp_path):
    def run(name, text):
        (tmp_path / name).write_text(text)
        return load(tmp_path / name).run(1).value

    assert run("old.mu", '[{"pattern": {"var": "x"}, "body": "=> $"}]') == "=> $"
    assert run("rules.txt", "1 => 2") == 2
    assert run("empty.mu", "") == run("notes.mu", "# nothing yet") == 1
    with pytest.raises(PentaglotError, match="expected nothing more"):
        run("r.mu.json", "1 => 2")


PASSES = [
    ('{"at":[{"at":[1,2]},3]}', '{"at":[3,{"at":[2,1]}]}'),
    ('{"M":{"M":{"M":{"a":1}}}}', '{"M":{"a":1}}'),
    ('{"name":{"name":"old"}}', '{"user":{"name":{"user":{"name":"new"}}}}'),
    ('{"make":0}', '[{"M":1},"old"]'),
    ('{"id":"old","k":"old"}', '{"more":{"k":"new"},"k":"new","id":"old"}'),
    ('{"id":"x","M":"old"}', '{"more":{"M":"new"},"M":"new","id":"x"}'),
    ('[true,"old"]', '[[true],"new"]'),
    ('{"cut":"old,x"}', '["old","x"]'),
]


@both_engines
def test_a_single_pass(engine):
    text = """
        {at: [$a, $b]} => {at: [$b, $a]}
        {M: $m} => $m
        {name: $n} => {user: {name: $n}}
        {make: _} => [{M: 1}, "old"]
        {id: $id, ...$rest} => {more: $rest, ...$rest, id: $id + ""}
        {cut: $text} => [...split($text, ",")]
        "old" => "new"
        $x when is_bool($x) => [$x]
    """
    once = engine_of(text, engine).to_json(once=True)
    assert [(value, once(loads(value))) for value, _ in PASSES] == PASSES


@both_engines
def test_the_examples(engine):
    def run(name, text, **options):
        return load(EXAMPLES / name, engine=engine).to_json(**options)(loads(text))

    items = (EXAMPLES / "dynamodb.jsonl").read_text(encoding="utf-8").splitlines()
    assert [run("dynamodb.mu", item, once=True) for item in items] == [
        '{"id":"u-17","balance":98765432109876543.21,"active":true,"fax":null,'
        '"tags":["new","trade"],"scores":["7","9.50"]}',
        '{"id":"u-18","stock":{"M":4},"visits":[{"city":"Málaga","nights":3}]}',
    ]
    migrated = run("config.mu", (EXAMPLES / "config.input.json").read_text(), deep=True)
    assert loads(migrated)["server"] == {"listen": "0.0.0.0:8080", "timeout_seconds": 2.5}
    assert run("config.mu", migrated, deep=True) == migrated
