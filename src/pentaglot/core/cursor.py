"""A parser's place in its tokens."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Generic, TypeVar

from pentaglot.core.diagnostics import PentaglotError

Token = TypeVar("Token")


class Cursor(ABC, Generic[Token]):
    """Past the last token there is only `end`, however far one looks or takes."""

    def __init__(self, tokens: Iterable[Token], end: Token) -> None:
        self.tokens = [*tokens, end]
        self.at = 0

    @abstractmethod
    def key(self, token: Token) -> str:
        """What the grammar calls a token: its text or its kind."""

    @abstractmethod
    def unexpected(self, wanted: str, help: str = "") -> PentaglotError:
        """The error for finding the next token where `wanted` should be."""

    @property
    def next(self) -> Token:
        return self.tokens[self.at]

    def peek(self, ahead: int = 0) -> str:
        return self.key(self.tokens[min(self.at + ahead, len(self.tokens) - 1)])

    def take(self) -> Token:
        token = self.tokens[self.at]
        self.at += self.at + 1 < len(self.tokens)
        return token

    def accept(self, key: str) -> bool:
        if found := self.peek() == key:
            self.take()
        return found

    def expect(self, key: str, wanted: str = "", help: str = "") -> Token:
        if self.peek() != key:
            raise self.unexpected(wanted or f"`{key}`", help)
        return self.take()
