"""Formulas for one group or one queue.

`__init__.pyi` lists the public names. Type checkers read it, and so does this module, which
imports each name on first use: one formula does not wait for all the others to load.
"""

import ast
from importlib import import_module, resources
from typing import Any


def _read_stub() -> dict[str, str]:
    stub = resources.files(__name__).joinpath("__init__.pyi").read_text(encoding="utf-8")
    return {
        alias.name: node.module
        for node in ast.parse(stub).body
        if isinstance(node, ast.ImportFrom) and node.module
        for alias in node.names
    }


_HOMES = _read_stub()
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _HOMES[name]
    value = (
        import_module(f"{home}.{name}") if home == __name__ else getattr(import_module(home), name)
    )
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return list(__all__)
