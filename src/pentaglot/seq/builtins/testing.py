"""Tests."""

from pentaglot.seq.builtins.declaration import Builtin, Flow, Runtime

_TESTING = Runtime("testing")

WORDS: tuple[Builtin, ...] = (
    Builtin(
        "test.init",
        "String --",
        "Starts a test of that name, with no passes or failures.",
        _TESTING,
    ),
    Builtin("test.set-name", "String --", "Renames the current test.", _TESTING),
    Builtin(
        "test.assert",
        "T --",
        "Records a failure unless given true, or an Int other than 0.",
        _TESTING,
        flow=Flow.NONE,
    ),
    Builtin(
        "test.assert-not",
        "T --",
        "Records a failure unless given false or 0.",
        _TESTING,
        flow=Flow.NONE,
    ),
    Builtin(
        "test.assert-eq",
        "Int Int --",
        "Records a failure unless an Int equals the expected one on top.",
        _TESTING,
    ),
    Builtin(
        "test.assert-eq-str",
        "String String --",
        "Records a failure unless a string equals the expected one on top.",
        _TESTING,
    ),
    Builtin("test.fail", "String --", "Records a failure with that message.", _TESTING),
    Builtin(
        "test.has-failures", "-- Bool", "Whether anything has failed since test.init.", _TESTING
    ),
    Builtin(
        "test.pass-count", "-- Int", "How many assertions have held since test.init.", _TESTING
    ),
    Builtin(
        "test.fail-count", "-- Int", "How many failures there have been since test.init.", _TESTING
    ),
    Builtin(
        "test.finish",
        "--",
        "Prints `NAME ... ok`, or `NAME ... FAILED` and what went wrong.",
        _TESTING,
    ),
    # For `seqc test`, whose verdict counts every failure, whatever `test.init` has cleared.
    Builtin("_test.begin", "String --", "", _TESTING),
    Builtin("_test.verdict", "String -- String", "", _TESTING),
)
