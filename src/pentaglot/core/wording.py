"""Small pieces of English for messages."""


def plural(count: int, noun: str, many: str = "") -> str:
    return noun if count == 1 else many or f"{noun}s"


def counted(count: int, noun: str, many: str = "") -> str:
    return f"{count:,} {plural(count, noun, many)}"
