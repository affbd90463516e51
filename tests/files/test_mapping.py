"""`--column`, and the units that titles and cell formats give."""

import json

import pytest

from netplan import evaluate, optimize, simulate
from netplan.cli.app import dispatch
from netplan.files.read import read
from tests.network.made import costs, loads, said, workbook_bytes

CHANNELS = "From,To,Erlangs,Channels\nHarbor,Summit,12.5,30\nHarbor,Meadow,8,23\n"
MATRIX = ",A,B\nA,,7200\nB,3600,\n"
TABLE = "From,To,Traffic\nA,B,7200\nB,A,3600\n"


def test_the_warning_of_channels_reaches_every_plan_until_the_column_is_mapped(save):
    plan = optimize(read(save(CHANNELS)), policy="direct", verify=False)
    for each in (plan, evaluate(plan.network), simulate(plan.network, calls=2000)):
        assert sum('--column "Channels=trunks"' in warning for warning in each.warnings) == 1
    mapped = optimize(read(save(CHANNELS), columns={"Channels": "trunks"}), policy="direct")
    assert (mapped.cost, mapped.warnings) == (21 + 15, ())
    confirmed = read(save(CHANNELS), columns={"channels": "channels"})
    assert (confirmed.demands[0].channels, confirmed.warnings) == (30, ())


def test_check_shows_what_became_of_every_column(save, capsys):
    path = save("Site A,Site B,Erlangs,Channels,Owner,Fee per E1,occupancy\nA,B,5,30,me,9,0.5")
    options = ["check", str(path), "--column", "fee per e1=ignore", "--column", "Channels=module"]
    assert dispatch([*options, "--json"]) == 0
    assert {c["heading"]: c["column"] for c in json.loads(capsys.readouterr().out)["columns"]} == {
        **{"Site A": "from", "Site B": "to", "Erlangs": "load_erl", "Channels": "module"},
        **dict.fromkeys(["Owner", "Fee per E1", "occupancy"]),
    }
    dispatch(options[:4])
    out = " ".join(capsys.readouterr().out.split())
    assert "Channels channels Trunks that one call holds" in out
    assert out.endswith("No faults, but 1 warning.")


def test_any_heading_can_be_mapped(save):
    text = "Plan\nUrsprung;Ziel;Verkehr (mErl);Verlust %;Cost;Offer\nA;B;2500;0,5;900;30"
    names = ["from", "to", "load_erl", "gos", "ignore", "trunk_cost"]
    columns = dict(zip(text.splitlines()[1].split(";"), names, strict=True))
    rows = [line.split(";") for line in text.splitlines()]
    for path in (save(text), save(workbook_bytes({"a": [["x"]], "b": rows}), "n.xlsx")):
        network = read(path, columns=columns)
        assert (loads(network), costs(network)) == ({("A", "B"): 2.5}, {"A-B": 30})
        assert (network.demands[0].gos, network.demands[0].extra) == (0.005, {})
        assert sum("as --column says" in note for note in network.notes) == 6


def test_a_mapped_heading_outranks_one_of_that_name(save):
    path = save("from,to,load_erl,Next year\nA,B,5,7")
    assert loads(read(path, columns={"Next year": "load_erl"})) == {("A", "B"): 7}


def test_columns_by_place_lose_no_row_of_a_file_with_no_header(save):
    columns = {"column 1": "from", "column 2": "to", "column 3": "load_erl"}
    for text in ("A,B,5\nB,C,6", "x,y,z\nA,B,5\nB,C,6"):
        assert loads(read(save(text), columns=columns)) == {("A", "B"): 5, ("B", "C"): 6}
    assert "no column 'from'" in said(read, save("A,B,5\nB,C,6"))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"Chanels": "trunks"}, "Did you mean 'Channels'"),
        ({"Channels": "trunk"}, "Did you mean 'trunks'"),
        (["Channels"], "names no heading"),
        ({"Channels": "to", "To": "to"}, "all name the column to"),
    ],
)
def test_faults_of_a_mapping(save, columns, words):
    assert words in said(read, save(CHANNELS), columns=columns)


def test_a_dollar_sign_is_quoted_for_the_shell(save):
    assert "--column 'Quote $A=trunk_cost'" in said(read, save("from,to,load,Quote $A\nA,B,1,2"))


@pytest.mark.parametrize("body", [MATRIX, TABLE])
@pytest.mark.parametrize(
    ("title", "total"),
    [
        ("Traffic (mErl)", 10.8),
        ("Loads in milli-erlangs", 10.8),
        ("Traffic [mE]", 10.8),
        ("Traffic (centi-erlangs)", 108),
        ("Busy-hour CCS", 300),
        ("Traffic (HCS)", 300),
        ("Erlangs at a GoS of 0.01", 10_800),
        ("Hundred call seconds (36 CCS = 1 erlang)", 300),
        ("CCS for the Erlang B study", 300),
        ("Routes with CCS7 signalling", 10_800),
        ("Erlangs (converted from CCS)", 10_800),
        ("Berlin access: 2 Mbit/s links with calls of 3 minutes", 10_800),
    ],
)
def test_the_unit_in_a_title(save, body, title, total):
    network = read(save(f"{title}\n{body}"))
    assert sum(loads(network).values()) == pytest.approx(total)
    assert network.warnings == ()
    assert any("caption" in note for note in network.notes) == (total != 10_800)


@pytest.mark.parametrize("body", [MATRIX, TABLE])
def test_the_unit_in_a_footnote_or_the_name_of_a_sheet(save, body):
    assert loads(read(save(f"{body}All values in CCS\n")))["A", "B"] == 200
    rows = [line.split(",") for line in body.splitlines()]
    assert loads(read(save(workbook_bytes({"May (mErl)": rows}), "n.xlsx")))["A", "B"] == 7.2


def test_the_unit_nearest_the_numbers_counts(save):
    assert loads(read(save("In CCS\nfrom,to,Erlangs\nA,B,72")))["A", "B"] == 72
    assert loads(read(save(f"CCS and erlangs\nmErl{MATRIX}")))["A", "B"] == 7.2
    assert "unclear" in said(read, save(f"CCS and erlangs\n{MATRIX}"))
    network = read(save("From,To,Traffic,Cost,GoS\n,,(CCS),EUR,%\nA,B,72,9,0.5"))
    assert (loads(network), network.currency) == ({("A", "B"): 2}, "EUR")
    assert network.demands[0].gos == 0.005


@pytest.mark.parametrize(
    "title",
    [
        "Traffic (Mbps)",
        "Minutes per day",
        "Erlangs x 1000",
        "Calls",
        "Cost matrix",
        "In erlang-minutes",
        "Call attempts",
        "Traffic (EBHC)",
        "Units: 0.01 Erl",
        "Traffic in 1/1000 erlang",
        "In units of 100 erlangs",
    ],
)
def test_a_unit_that_is_no_load_is_a_warning_until_there_is_a_scale(save, title):
    path = save(f"{title}\n{MATRIX}")
    assert "--scale" in read(path).warnings[0]
    assert read(path, scale=0.1).warnings == ()


def test_a_unit_is_not_converted_twice_in_silence(save):
    assert "again" in read(save(f"mErl\n{MATRIX}"), scale=0.001).warnings[0]


def one_cell(save, heading, value, shown):
    def change(book):
        book.active["D2"].number_format = shown

    rows = [
        ["from", "to", "calls" if "hold" in heading else "erlangs", heading],
        ["A", "B", 60, value],
    ]
    return read(save(workbook_bytes({"s": rows}, change), "n.xlsx")).demands[0]


@pytest.mark.parametrize("heading", ["GoS (%)", "gos"])
@pytest.mark.parametrize(
    ("value", "shown"),
    [
        (0.005, "0.0%_)"),
        (0.005, "0.0%_);\\(0.0%\\)"),
        (0.005, '[Blue]0.0%;\\-0.0%;"-"'),
        (0.005, "0.0\\ %"),
        (0.005, "%0.0"),
        (0.5, '0.0"%"'),
        (0.5, "0.0\\%"),
    ],
)
def test_a_cell_shown_as_half_a_percent_is_that(save, heading, value, shown):
    assert one_cell(save, heading, value, shown).gos == 0.005


def test_other_units_in_a_cell_format(save):
    assert one_cell(save, "GoS (%)", 0.5, "0.0_%").gos == 0.005
    assert one_cell(save, "holding_s", 3, '0 "min"').load_erl == 3
    assert "'ccs' is not the unit" in said(one_cell, save, "peakedness", 3, '0 "CCS"')


def test_the_limit_on_loads_comes_after_the_scale(save):
    path = save("from,to,load\nA,B,2.5e6")
    assert loads(read(path, scale=1e-5)) == {("A", "B"): pytest.approx(25)}
    assert "above the limit" in said(read, path)
    assert "above the limit" in said(read, save("from,to,load\nA,B,1e999"), scale=1e-5)


def test_three_e1s_are_not_thirty_trunks(save):
    assert "E1s" in said(read, save("from,to,load,installed\nA,B,5,3E1"))
