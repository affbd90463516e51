import json

import pytest

from netplan.cli.app import dispatch
from netplan.files.read import read
from tests.network.made import SAMPLES, TRIANGLE, faults_of, loads, said


def test_check_says_what_was_read_and_how(tmp_path, capsys):
    path = tmp_path / "n.csv"
    text = "Forecast\nOrigin;Destination;Load (CCS)\nA;B;36,0\nA;C;36000\nB;C;36\n"
    path.write_bytes(text.encode("utf-16"))
    assert dispatch(["check", str(path)]) == 0
    out, err = capsys.readouterr()
    for words in (
        "utf-16",
        "semicolons",
        "decimal comma",
        "as CCS",
        "1,002 erl",
        "1,000 times",
    ):
        assert words in out
    assert "every trunk costs 1" in err


def test_check_as_json_with_reading_options(tmp_path, capsys):
    path = tmp_path / "n.csv"
    path.write_text(TRIANGLE)
    dispatch(["check", str(path), "--json", "--one-way", "--scale", "2"])
    found = json.loads(capsys.readouterr().out)
    assert [found[name] for name in ("offices", "groups", "demands", "load_erl")] == [3, 6, 2, 30]


def test_check_gives_its_account_with_the_faults(tmp_path, capsys):
    path = tmp_path / "n.csv"
    path.write_text("from;to;load\nA;B;x\nA;C;-1")
    assert len(faults_of(dispatch, ["check", str(path)])) == 2
    assert "semicolons" in capsys.readouterr().err


def test_a_topology_passes_the_check_but_cannot_be_planned():
    assert dispatch(["check", str(SAMPLES / "line.gml")]) == 0
    assert "--demands" in said(dispatch, ["optimize", str(SAMPLES / "line.gml")])


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_traffic_writes_a_table_that_reads_back(tmp_path, capsys, suffix):
    calls, out = tmp_path / "calls.csv", tmp_path / f"demands.{suffix}"
    calls.write_text("start,duration,from,to\n2024-03-04 10:00:00,900,=A,B\n")
    assert dispatch(["traffic", str(calls), "--out", str(out)]) == 0
    assert "Records show carried load" in capsys.readouterr().out
    network = read(out)
    assert loads(network) == {("=A", "B"): 0.25}
    assert not any("unknown" in note for note in network.notes)
    assert "is an input" in said(dispatch, ["traffic", str(calls), "--out", str(calls)])
