"""Telling the two kinds of rule file apart."""

import re

from pentaglot.core.source import Source

_STRING = r'"(?:[^"\\\n]++|\\.?)*+"?'
_START_OF_PROJECTIONS = r'\[\s*+\]|\[?\s*+\{\s*+""'


def is_rule_text(source: Source) -> bool:
    """A `.json` file is projections. Any other is judged by what it holds, since none is both."""
    name = source.name.lower()
    if source.path is not None and name.endswith(".json"):
        return False
    bare = re.sub(_STRING, '""', source.text).lstrip()
    if "=>" in bare or bare.startswith("#"):
        return True
    return name.endswith(".mu") and ("$" in bare or not re.match(_START_OF_PROJECTIONS, bare))
