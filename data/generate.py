"""Synthetic networks with gravity-model loads. Needs only the standard library.

python data/generate.py                        remakes metro.csv and national.csv
python data/generate.py --offices 200 big.csv  a network of any size, at random places
"""

import argparse
import csv
import math
import random
from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

Row = dict[str, object]


class Place(NamedTuple):
    name: str
    latitude: float
    longitude: float
    weight: float  # Invented: how much traffic the office attracts.


METRO = (
    Place("Manchester", 53.48, -2.24, 9.0),
    Place("Altrincham", 53.39, -2.35, 2.2),
    Place("Ashton", 53.49, -2.09, 2.0),
    Place("Bolton", 53.58, -2.43, 3.0),
    Place("Bury", 53.59, -2.30, 1.7),
    Place("Oldham", 53.54, -2.12, 2.3),
    Place("Rochdale", 53.62, -2.16, 2.1),
    Place("Stockport", 53.41, -2.16, 3.1),
    Place("Wigan", 53.55, -2.63, 2.8),
)

NATIONAL = (
    Place("London", 51.51, -0.13, 12.0),
    Place("Aberdeen", 57.15, -2.09, 1.0),
    Place("Belfast", 54.60, -5.93, 1.8),
    Place("Birmingham", 52.48, -1.90, 5.0),
    Place("Bristol", 51.45, -2.59, 2.2),
    Place("Cardiff", 51.48, -3.18, 1.8),
    Place("Edinburgh", 55.95, -3.19, 2.0),
    Place("Glasgow", 55.86, -4.25, 3.2),
    Place("Leeds", 53.80, -1.55, 3.6),
    Place("Liverpool", 53.41, -2.99, 2.6),
    Place("Manchester", 53.48, -2.24, 4.8),
    Place("Newcastle", 54.98, -1.62, 2.2),
    Place("Norwich", 52.63, 1.30, 1.1),
    Place("Nottingham", 52.95, -1.15, 2.1),
    Place("Plymouth", 50.38, -4.14, 1.0),
    Place("Southampton", 50.91, -1.40, 2.0),
)


def gravity(places: Sequence[Place], *, mean_load_erl: float = 10.0) -> list[Row]:
    """A full mesh. A trunk costs 1 + distance / mean distance; load goes as weights over cost."""
    pairs = list(combinations(places, 2))
    lengths = [_distance(a, b) for a, b in pairs]
    mean_length = math.fsum(lengths) / len(pairs)
    spans = [1 + length / mean_length for length in lengths]
    pulls = [a.weight * b.weight / span for (a, b), span in zip(pairs, spans, strict=True)]
    scale = mean_load_erl * len(pairs) / math.fsum(pulls)
    return [
        {
            "from": a.name,
            "to": b.name,
            "load_erl": max(round(scale * pull, 2), 0.01),
            "trunk_cost": round(span, 2),
            "from_latitude": a.latitude,
            "from_longitude": a.longitude,
            "to_latitude": b.latitude,
            "to_longitude": b.longitude,
        }
        for (a, b), pull, span in zip(pairs, pulls, spans, strict=True)
    ]


def synthetic(offices: int, *, mean_load_erl: float = 10.0, seed: int = 0) -> list[Row]:
    """A full mesh of offices scattered over about 900 km square, with lognormal weights."""
    draw = random.Random(seed)
    places = [
        Place(
            f"N{number:0{len(str(offices))}}",
            round(draw.uniform(46, 54), 3),
            round(draw.uniform(4, 17), 3),
            draw.lognormvariate(0, 0.6),
        )
        for number in range(1, offices + 1)
    ]
    return gravity(places, mean_load_erl=mean_load_erl)


def write(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write_examples(folder: Path) -> None:
    write(gravity(METRO, mean_load_erl=12), folder / "metro.csv")
    write(gravity(NATIONAL, mean_load_erl=10), folder / "national.csv")


def _distance(a: Place, b: Place) -> float:
    """In degrees of latitude, on a flat map: near enough within one country."""
    squeeze = math.cos(math.radians((a.latitude + b.latitude) / 2))
    return math.hypot(a.latitude - b.latitude, squeeze * (a.longitude - b.longitude))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("file", nargs="?", type=Path, help="the CSV file to write")
    parser.add_argument("--offices", type=int, help="how many offices")
    parser.add_argument("--mean-load-erl", type=float, default=10.0, help="of a pair; default 10")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if args.file is None and args.offices is None:
        write_examples(Path(__file__).parent)
    elif args.file is None or (args.offices or 0) < 2 or not 0 < args.mean_load_erl < math.inf:
        parser.error("give a file, --offices of 2 or more, and a load above 0")
    else:
        write(synthetic(args.offices, mean_load_erl=args.mean_load_erl, seed=args.seed), args.file)


if __name__ == "__main__":
    main()
