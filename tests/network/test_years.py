"""Loads by year: in rows or in columns, and refused by what plans one year."""

import json

import pytest

import netplan
from netplan.cli import main
from netplan.network.years import by_year

ROWS = """\
from,to,year,load_erl,trunk_cost,trunks
A,B,2027,10,2,30
A,C,2027,4,3,30
B,C,2027,,1,30
A,B,2028,12,2,30
A,C,2028,5.5,3,30
B,C,2028,,1,30
"""
COLUMNS = "from,to,{},{},trunk_cost,trunks\nA,B,10,12,2,30\nA,C,4,5.5,3,30\nB,C,,,1,30\n"


@pytest.fixture
def path(tmp_path):
    def written(text):
        (tmp_path / "forecast.csv").write_text(text, encoding="utf-8")
        return str(tmp_path / "forecast.csv")

    return written


def loads(network):
    return {y: {d.name: d.load_erl for d in own.demands} for y, own in by_year(network).items()}


@pytest.mark.parametrize(
    "heading", ["{}", "load_{}", "load_erl_{}", "Load {} (erl)", "FY{}", "{} forecast", "{}.0"]
)
def test_a_column_for_each_year_reads_as_rows_do(path, heading):
    rows = netplan.read(path(ROWS))
    assert loads(rows) == {2027: {"A-B": 10, "A-C": 4}, 2028: {"A-B": 12, "A-C": 5.5}}
    columns = netplan.read(path(COLUMNS.format(heading.format(2027), heading.format(2028))))
    assert by_year(columns) == by_year(rows)
    assert not columns.notes


@pytest.mark.parametrize("years", ["FY2027 FY2028", "2027/28 2028/29", "2027-2028 2028-2029"])
def test_a_year_is_written_alike_in_a_heading_and_in_a_cell(path, years):
    first, second = years.split()
    rows = ROWS.replace("2028", "next").replace("2027", first).replace("next", second)
    for text in (rows, COLUMNS.format(first, second)):
        assert loads(netplan.read(path(text))) == loads(netplan.read(path(ROWS)))


@pytest.mark.parametrize("span", ["2027-06", "2027-2030"])
def test_a_month_or_a_span_is_not_taken_for_a_year(path, span):
    for text in (f"from,to,{span}\nA,B,1\n", f"from,to,year,load_erl\nA,B,{span},1\n"):
        with pytest.raises(netplan.InputError, match=span):
            netplan.read(path(text))


def test_a_year_keeps_its_unit(path):
    network = netplan.read(path("from,to,Year 1 (CCS),Year 2 (mErl)\nA,B,360,11000\n"))
    assert loads(network) == {1: {"A-B": 10}, 2: {"A-B": pytest.approx(11)}}


def test_a_load_with_no_year_applies_in_every_year(path):
    network = netplan.read(path(ROWS + "B,C,,7,1,30\n"))
    assert [own["B-C"] for own in loads(network).values()] == [7, 7]


def test_columns_of_years_stay_the_users_own_beside_a_plain_load(path):
    (demand,) = netplan.read(path("from,to,load_erl,2027\nA,B,10,12\n")).demands
    assert (demand.load_erl, demand.year, demand.extra) == (10, None, {"2027": "12"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("from,to,2027,2028\nA,B,10,lots\n", "row 2, column 2028, value 'lots'"),
        ("from,to,2027,load 2027\nA,B,10,11\n", "both hold the loads of year 2027"),
        ("from,to,year,2027\nA,B,2026,11\n", "both in the column 'year' and in the headings"),
        (ROWS + "A,B,2028,1,2,30\n", "A-B is there twice"),
        (ROWS + "A,B,,1,2,30\n", "row 8, column year: A-B has a load with no year"),
    ],
)
def test_faults_name_their_place(path, text, words):
    with pytest.raises(netplan.InputError, match=words):
        netplan.read(path(text))


@pytest.mark.parametrize(
    "job", [netplan.optimize, netplan.evaluate, netplan.simulate, netplan.stress, netplan.load_plan]
)
def test_years_are_never_added_up(path, job):
    file = path(ROWS)
    with pytest.raises(netplan.InputError, match=r"several years \(2027, 2028\).*netplan schedule"):
        job(file if job is netplan.load_plan else netplan.read(file))


def test_years_that_only_date_the_loads_are_planned_together(path):
    network = netplan.read(path("from,to,year,load_erl\nA,B,2024,10\nC,D,2025,10\n"))
    assert "all the years together" in network.notes[-1]
    assert netplan.optimize(network, policy="direct").cost == 2 * 18


def test_check_gives_each_year_its_own_total(path, capsys):
    assert main(["check", path(ROWS), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["years"], found["load_erl"]) == ({"2027": 14, "2028": 17.5}, 17.5)
