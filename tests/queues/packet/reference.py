"""Model-computed values for the three packet papers and the voice link, from reference.csv."""

import csv
from pathlib import Path

import pytest


def _number(text):
    try:
        return float(text)
    except ValueError:
        return text


with Path(__file__).with_name("reference.csv").open(encoding="utf-8") as file:
    ROWS = {
        row["id"]: (
            {k: _number(v) for k, v in (pair.split("=", 1) for pair in row["inputs"].split(";"))},
            dict(zip(row["quantity"].split(";"), map(float, row["value"].split(";")), strict=True)),
        )
        for row in csv.DictReader(file)
    }


def rows(*prefixes):
    """Run a test on `given` and `expected` for each row whose id starts so."""
    ids = [name for name in ROWS if name.startswith(prefixes)]
    assert ids
    return pytest.mark.parametrize(("given", "expected"), [ROWS[name] for name in ids], ids=ids)


def check(found, expected, rel=1e-8):
    """Every expected figure must be among those found."""
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=rel, abs=0)
