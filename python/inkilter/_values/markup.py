"""XML, read without expanding entities."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol
from xml.parsers import expat

from .errors import InputError


class Target(Protocol):
    """What ElementTree's `TreeBuilder` is too. Its tags come out of their namespaces."""

    def start(self, tag: str, attributes: dict[str, str], /) -> object: ...

    def end(self, tag: str, /) -> object: ...

    def data(self, text: str, /) -> object: ...


def local(name: str) -> str:
    """A tag or an attribute without its namespace."""
    return name.rpartition(" ")[2]


def parse(xml: str | bytes, target: Target, refusal: Callable[[str], str]) -> None:
    """`refusal` words the error for the name of an entity. Other faults raise `ExpatError`."""

    def refuse(name: str, *_: object) -> None:
        raise InputError(refusal(name))

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = lambda tag, attributes: target.start(local(tag), attributes)
    parser.EndElementHandler = lambda tag: target.end(local(tag))
    parser.CharacterDataHandler = target.data
    parser.EntityDeclHandler = refuse
    parser.Parse(xml, True)
