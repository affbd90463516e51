"""Prices under their many names, money that is not understood, and `Channels`."""

import pytest

from tests.network.made import network_of, said

HEAD = "from,to,load_erl"


@pytest.mark.parametrize(
    ("heading", "currency"),
    [
        ("Monthly fee", None),
        ("MRC", None),
        ("Costs", None),
        ("Line rental (£ p.a.)", "£"),
        ("Monthly cost per channel", None),
        ("€/trunk/month", "€"),
        ("monthlyCostUSD", "USD"),
        ("price_per_circuit_eur", "EUR"),
        ("Rate per DS0 ($)", "$"),
        ("Annual charge, excl. VAT", None),
        ("Tariff 2026", None),
        ("Kosten pro Kanal (CHF)", "CHF"),
        ("Monatspreis", None),
        ("Precio mensual", None),
        ("Tarief per maand", None),
        ("Cost (estimated)", None),
        ("Cost (per E1 channel)", None),
        ("Cost (k€)", "k€"),
        ("Cost ($000)", "k$"),
        ("Price (thousands of EUR)", "kEUR"),
    ],
)
def test_the_usual_headings_of_a_trunks_price(heading, currency):
    network = network_of(f'{HEAD},"{heading}"\nA,B,5,120\nB,C,5,160\nA,C,5,')
    assert [group.trunk_cost for group in network.groups] == [120, 160]
    assert (network.priced, network.currency, network.warnings) == (True, currency, ())


@pytest.mark.parametrize(
    "heading", ["NRC", "Set-up fee", "One-time charge (€)", "Cost (setup)", "Fixed monthly fee"]
)
def test_the_usual_headings_of_a_fixed_cost(heading):
    [group] = network_of(f"{HEAD},Cost per trunk,{heading}\nA,B,5,2,90").groups
    assert (group.trunk_cost, group.fixed_cost) == (2, 90)


@pytest.mark.parametrize("heading", ["Monthly price per Mb/s", "Cost (per Mbps)", "EUR/Mbit/s"])
def test_the_price_of_a_links_rate(heading):
    [group] = network_of(f"{HEAD},link_type,codec,{heading}\nA,B,5,packet,G.711,7").groups
    assert group.link.mbps_cost == 7


def test_a_price_that_says_what_it_is_for_outranks_one_that_does_not():
    network = network_of(f"{HEAD},Monthly cost,Fee per channel\nA,B,5,900,30")
    assert network.groups[0].trunk_cost == 30
    assert "'Monthly cost' looks like money" in network.warnings[0]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Cost per E1 (setup)", "900"),
        ("Cost per 1000 minutes", "9"),
        ("Cost of minutes", "900"),
        ("Min cost", "9"),
        ("Price (per call)", "0.03"),
        ("Cost (total)", "900"),
        ("Cost/km", "2"),
        ("Cost (per 30 channels)", "900"),
        ("Carrier charge", "120"),
        ("Setup fee", "500"),
        ("Setup fee per trunk", "5"),
        ("Rate", "12"),
        ("Monthly", "12"),
        ("Opex", "12"),
        ("Monthly bill", "12"),
        ("Recurring", "12"),
        ("Subscription", "12"),
        ("Offer", "$120"),
        ("Offer", "$120/month"),
        ("Rental", "120 a month"),
    ],
)
def test_money_that_is_not_understood_is_a_fault_where_there_is_no_other_price(heading, cell):
    words = said(network_of, f"{HEAD},{heading}\nA,B,5,{cell}")
    assert f"column {heading}: This looks like a price" in words
    assert f'--column "{heading}=ignore"' in words


def test_two_prices_of_equal_standing_are_both_named():
    words = said(network_of, f"{HEAD},Monthly fee,Annual fee\nA,B,5,10,120")
    assert '"Monthly fee=trunk_cost"' in words and '"Annual fee=trunk_cost"' in words


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Cost centre", "4711"),
        ("Tariff", "Gold"),
        ("Answer rate", "0.6"),
        ("Line rate", "64"),
        ("Length (ft)", "900"),
        ("Coffee", "3"),
        ("Monthly fee", ""),
        ("Year", "2026"),
    ],
)
def test_a_table_with_no_money_still_plans(heading, cell):
    network = network_of(f"{HEAD},{heading}\nA,B,5,{cell}")
    assert (network.groups[0].trunk_cost, network.priced, network.warnings) == (1, False, ())


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("MRC per trunk,NRC", "10,500", "'MRC per trunk' is paid a month and 'NRC' is paid once"),
        ("Monthly fee,module", "900,30", "If it is for a module"),
        ("fixed_cost", "40", "no price of a trunk"),
        ("trunk_cost,Cost per call", "4,0.03", "the plan's cost leaves it out"),
        ("GoS (%)", "0.01", "0.01 is read as 0.01%. For 1%, write 1%"),
    ],
)
def test_what_may_be_misread_is_a_warning(columns, cells, words):
    [warning] = network_of(f"{HEAD},{columns}\nA,B,5,{cells}").warnings
    assert words in warning


def test_a_title_that_prices_something_else_is_a_warning():
    assert "'Prices per E1'" in network_of(f"Prices per E1\n{HEAD},cost\nA,B,1,900").warnings[0]
    assert not network_of(f"Prices per E1 channel\n{HEAD},cost\nA,B,1,30").warnings


def test_shared_risks_between_commas_are_a_warning():
    text = f'{HEAD},srlg\nA,B,1,"duct, bridge"\nB,C,1,'
    assert "write | between" in network_of(f"{text}bridge").warnings[0]
    assert not network_of(f'{text}"duct, bridge"').warnings


def test_thousands_and_units_of_one_currency_are_not_added():
    text = f"{HEAD},Cost (€),fixed_cost (k€)\nA,B,5,30,2"
    assert "several currencies (k€, €)" in said(network_of, text)


def test_a_title_gives_the_currency():
    assert network_of(f"Offer of May (prices in EUR)\n{HEAD},cost\nA,B,5,30").currency == "EUR"


def test_the_users_own_columns_stay_so_in_a_saved_plan():
    network = network_of(
        f"{HEAD},trunk_cost,trunks,role,added_trunks,Setup fee\nA,B,5,1,9,final,9,70"
    )
    assert (network.groups[0].fixed_cost, network.warnings) == (0, ())


@pytest.mark.parametrize(
    ("heading", "rows", "warned"),
    [
        ("Channels", "A,B,12.5,30\nA,C,8,23", True),
        ("channels", "A,B,40,10\nA,C,8,", True),
        ("Channels", "A,B,1.2,4", True),
        ("Channels", "A,B,1,1\nA,C,,6", True),
        ("Channels per call", "A,B,2,30", False),
        ("Channels", "A,B,2,6\nA,C,1,2", False),
        ("Channels", "A,B,20,\nA,B,2,30", False),
        ("Channels", "A,B,20,1\nA,C,9,1\nB,C,2,30", False),
    ],
)
def test_channels_that_look_like_sizes(heading, rows, warned):
    network = network_of(f"{HEAD},{heading}\n{rows}")
    assert any("look like sizes" in warning for warning in network.warnings) == warned


def test_a_link_with_no_price_is_counted_in_mbps_and_not_in_trunks():
    [note] = network_of(f"{HEAD},link_type,codec\nA,B,5,packet,G.711").notes
    assert note.endswith("so every Mb/s of a link costs 1")
