"""Help lines for common slips: a misspelt name, a character pasted from a web page."""

import unicodedata
from collections.abc import Iterable

_PLAIN_FORMS = {
    **dict.fromkeys("“”„«»", '"'),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("\u00a0\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\u00ad\ufeff", ""),
}


def near_name(name: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    if len(name) > 100:
        return None
    return next(iter(get_close_matches(name, sorted(known), n=1, cutoff=0.7)), None)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A help line naming the closest known name, or "" when none is close."""
    match = near_name(name, known)
    return f"did you mean `{match}`?" if match else ""


def pasted_character(text: str) -> str:
    """A help line about the first typographic look-alike in `text`, or ""."""
    for char in text:
        if (plain := _PLAIN_FORMS.get(char)) is not None:
            fix = {"": "delete it", " ": "type an ordinary space"}.get(plain, f"type {plain}")
            name = unicodedata.name(char).lower()
            return f"U+{ord(char):04X} ({name}) often comes from pasted text; {fix}"
    return ""
