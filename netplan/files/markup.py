"""XML and JSON, parsed within limits, with a fault that gives the line."""

import io
import json
import re
from collections import Counter
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from netplan.errors import Fault, InputError
from netplan.network import limits

_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_AGAIN = "Mend it there, or export the file again"


def declared_encoding(data: bytes) -> str | None:
    """The code page that an XML file declares, unless it has since been saved as UTF-8."""
    found = _DECLARED.match(data[:200])
    if not found or found[1].lower().startswith(b"utf"):
        return None
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return found[1].decode()
    return None


def without_declaration(text: str) -> str:
    """The text is decoded already, so what it says of its encoding no longer holds."""
    return _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text)


def too_deep(file: str) -> InputError:
    problem = f"The file is nested deeper than the limit of {limits.NESTING} levels"
    return InputError(Fault(problem, "Check that it is a network", file))


def check_nesting(text: str, file: str) -> None:
    """Refuse brackets, outside strings, that go deeper than the limit."""
    depth = 0
    for bracket in re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > limits.NESTING:
            raise too_deep(file)


def parse_xml(text: str, file: str) -> Element:
    """The root element, with namespaces dropped from the tags."""
    depth = 0
    try:
        events = iterparse(io.StringIO(without_declaration(text)), ("start", "end"))
        for event, element in events:
            depth += 1 if event == "start" else -1
            if depth > limits.NESTING:
                raise too_deep(file)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        problem = "The XML declares entities, which are not read"
        raise InputError(Fault(problem, "Remove its DOCTYPE", file)) from None
    except ParseError as error:
        raise InputError(Fault(f"The XML is broken ({error})", _AGAIN, file)) from None
    root: Element = events.root
    return root


def parse_json(text: str, file: str) -> Any:
    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            [(name, _)] = Counter(name for name, _ in pairs).most_common(1)
            raise InputError(Fault(f"An object has {name[:40]!r} twice", "Keep one", file))
        return found

    check_nesting(text, file)
    try:
        return json.loads(text, object_pairs_hook=once_each, parse_int=_integer)
    except json.JSONDecodeError as error:
        problem = f"The JSON is broken at line {error.lineno}, column {error.colno} ({error.msg})"
        raise InputError(Fault(problem, _AGAIN, file)) from None


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 100 else float(digits)
