"""The words for a run that was stopped. Both engines use them."""

from collections.abc import Sequence

from pentaglot.core.diagnostics import Diagnostic
from pentaglot.mu.engine.options import Options
from pentaglot.mu.errors import GrowthError, StepLimitError
from pentaglot.mu.limits import MAX_RESULT_CHARACTERS
from pentaglot.mu.rules.rule import Rule
from pentaglot.mu.rules.ruleset import RuleSet
from pentaglot.mu.syntax.writing import show_path

SHOWN_KEYS = 12


def show_place(last_keys: Sequence[str | int], depth: int) -> str:
    """A path of `depth` keys, of which at least the last SHOWN_KEYS are given."""
    shown = last_keys[len(last_keys) - min(depth, SHOWN_KEYS) :]
    return "(...)" * (depth > SHOWN_KEYS) + show_path(shown)


def state(steps: int, place: str, shown: str) -> str:
    return f"after step {steps} the value {f'at {place} ' * bool(place)}is {shown}"


def out_of_steps(rules: RuleSet, rule: Rule, options: Options, note: str) -> StepLimitError:
    message = f"no stall within the step limit of {options.steps}"
    return StepLimitError(_stopped(rules, rule, message, "--steps", note))


def out_of_memory(
    rules: RuleSet, rule: Rule, options: Options, note: str, steps: int
) -> GrowthError:
    message = (
        f"the value outgrew the memory limit of {options.memory_mib} MiB, "
        f"with no stall after {steps} of the {options.steps} steps allowed"
    )
    return GrowthError(_stopped(rules, rule, message, "--memory", note))


def too_long(options: Options) -> GrowthError:
    help = "a body that uses a variable twice can double the value at every step"
    return GrowthError(
        Diagnostic(
            f"the result is longer than the limit of {MAX_RESULT_CHARACTERS} characters",
            help="a deep value is far shorter without --indent" if options.indent else help,
        )
    )


def _stopped(rules: RuleSet, rule: Rule, message: str, option: str, note: str) -> Diagnostic:
    return Diagnostic(
        message,
        rules.span(rule.number, "pattern"),
        f"{rule} would fire next",
        f"if the rules do come to an end, raise {option}; --trace shows what fires",
        (note,),
    )
