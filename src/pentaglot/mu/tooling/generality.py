"""Whether one pattern of rule text matches all that another does."""

from pentaglot.mu.syntax.tree import Form, ListForm, Literal, ObjectForm, Rest, Variable, Wildcard
from pentaglot.mu.syntax.values import Mu, same_top


def instance_of(pattern: Form, unmentioned: str) -> Mu:
    """The pattern with strings that no rule mentions for its variables, and nothing for `...`."""
    if isinstance(pattern, Literal):
        return pattern.value
    if isinstance(pattern, ListForm):
        return [instance_of(it, unmentioned) for it in pattern.items if not isinstance(it, Rest)]
    if isinstance(pattern, ObjectForm):
        return {
            instance_of(each.key, unmentioned): instance_of(each.value, unmentioned)
            for each in pattern.members
        }
    return unmentioned + (pattern.name if isinstance(pattern, Variable) else str(id(pattern)))


def covers(wide: Form, narrow: Form) -> bool:
    """False if in doubt, as when `wide` repeats a variable or has a variable key."""
    names = [each.name for each in wide.variables()]
    return len(names) == len(set(names)) and _covers(wide, narrow)


def _covers(wide: Form, narrow: Form) -> bool:
    if isinstance(wide, Variable | Wildcard):
        return True
    if isinstance(wide, Literal):
        return isinstance(narrow, Literal) and same_top(wide.value, narrow.value)
    if isinstance(wide, ObjectForm) and isinstance(narrow, ObjectForm):
        sized = wide.rest or (narrow.closed and len(narrow.named) == len(wide.named))
        named = len(wide.named) == len(wide.members) and wide.named.keys() <= narrow.named.keys()
        pairs = ((part, narrow.named[key]) for key, part in wide.named.items())
        return bool(sized) and named and all(_covers(*pair) for pair in pairs)
    if isinstance(wide, ListForm) and isinstance(narrow, ListForm):
        alike = [isinstance(it, Rest) for it in wide.items] == [
            isinstance(it, Rest) for it in narrow.items
        ]
        items = zip(wide.items, narrow.items, strict=False)
        return alike and all(isinstance(one, Rest) or _covers(one, other) for one, other in items)
    return False
