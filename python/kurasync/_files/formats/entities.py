"""Refuses XML that declares entities, before any parser could expand them."""

from __future__ import annotations

from typing import IO, NoReturn
from xml.parsers import expat


class _RootReached(Exception):
    """Stops the parser at the root element, after which no entity can be declared."""


def _refuse(name: str, *_: object) -> NoReturn:
    raise ValueError(
        f"the XML declares the entity {name!r}, and entities are never expanded: save the file "
        "without its DOCTYPE"
    )


def _stop(*_: object) -> NoReturn:
    raise _RootReached


def refuse_entities(stream: IO[bytes]) -> None:
    """Data that is not valid XML passes here, and is refused later by its own parser."""
    parser = expat.ParserCreate()
    parser.EntityDeclHandler = _refuse
    parser.StartElementHandler = _stop
    try:
        size = 2**12
        while block := stream.read(size):
            parser.Parse(block)
            size *= 2  # an unfinished token is parsed again from its start
    except (_RootReached, expat.ExpatError, LookupError):
        pass
