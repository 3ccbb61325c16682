"""XML as a plain tree with line numbers. Entities are refused, so a small file stays small."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Callable
from xml.parsers import expat

from ...errors import InputError
from ...translation import tr

DEEPEST_NESTING = 50


@dataclass
class Element:
    tag: str  # without its namespace prefix
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    text: list[str] = field(default_factory=list)


def parse_xml(data: bytes, name: str, takers: Mapping[str, Callable[[Element], None]] | None = None) -> Element:
    """An element whose tag has a taker is handed to it as soon as it ends, and is not kept."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > DEEPEST_NESTING:
            raise InputError(
                tr("{0}, line {1}: nested deeper than {2} levels.", name, parser.CurrentLineNumber, DEEPEST_NESTING)
            )
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def end(tag: str) -> None:
        element = open_elements.pop()
        if takers and element.tag in takers and len(open_elements) > 1:
            takers[element.tag](open_elements[-1].children.pop())

    def refuse_entity(entity: str, *_: Any) -> None:
        raise InputError(
            tr(
                "{0}, line {1}: the XML entity '{2}' is not expanded. Write its text out.",
                name,
                parser.CurrentLineNumber,
                entity,
            )
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda text: open_elements[-1].text.append(text)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, LookupError, ValueError) as problem:
        raise InputError(tr("{0} is not well-formed XML: {1}.", name, problem)) from None
    return open_elements[0].children[0]
