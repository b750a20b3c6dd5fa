"""The text of `paramath models`."""

from collections.abc import Iterator

from pentaglot.paramath.keying.forms import rounding_range
from pentaglot.paramath.models.choice import BUILT_IN
from pentaglot.paramath.models.model import OPTIONAL_KEYS, Model
from pentaglot.paramath.models.reading import built_in

_FOOTNOTE = """\
All of this is simulated; none was tried on hardware. For every model it is unconfirmed whether
the last digit is rounded or cut, so the output suits both. The names of keys are unconfirmed too,
and so is whether a Casio lets a colon follow a store.
Other unconfirmed facts have their cautious value. A key that a model is only recalled to have is
used, since a missing key cannot give a wrong answer.
`paramath models NAME` prints a model's file, to copy and change."""


def catalogue() -> str:
    return "\n\n".join([*("\n".join(described(built_in(name))) for name in BUILT_IN), _FOOTNOTE])


def described(model: Model) -> Iterator[str]:
    digits = f"{' to '.join(map(str, model.digits))} digits" if model.digits else "doubles"
    keys = [key for key in OPTIONAL_KEYS if model.has(key) and key not in ("fix", "norm")]
    yield f"{model.name}: {model.title}"
    yield (
        f"  {digits}; {model.input} keys a line; "
        f"stacks of {model.number_stack} numbers and {model.command_stack} commands"
    )
    yield f"  variables: {' '.join(model.variables.values())}"
    yield f"  keys: {' '.join(keys) or 'none of the optional ones'}"
    yield f"  rounding is exact below 1e{len(f'{rounding_range(model):.0f}') - 1}"
    yield from (f"  unconfirmed {fact}" for fact in model.unconfirmed)
