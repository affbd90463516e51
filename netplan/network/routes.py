"""The text of the `routes` column: `A>C|A>B>C`, where a backslash escapes `>` or `|`."""

import re
from collections.abc import Iterable

from netplan.network.elements import Route

_TOKEN = re.compile(r"\\[\\>|]|[>|]|[^\\>|]+|\\")
_SPECIAL = re.compile(r"[>|]|\\(?=[\\>|]|$)")


def parse_routes(text: str) -> tuple[Route, ...]:
    """The routes that a cell names. Empty routes, as after a last `|`, are left out."""
    if "\\" not in text:
        routes = [route.split(">") for route in text.split("|")]
    else:
        routes = [[""]]
        for token in _TOKEN.findall(text):
            if token == "|":
                routes.append([""])
            elif token == ">":
                routes[-1].append("")
            else:
                routes[-1][-1] += token[-1] if token[0] == "\\" else token
    stripped = (tuple(map(str.strip, route)) for route in routes)
    return tuple(route for route in stripped if route != ("",))


def format_routes(routes: Iterable[Route]) -> str:
    return "|".join(">".join(_SPECIAL.sub(r"\\\g<0>", name) for name in route) for route in routes)
