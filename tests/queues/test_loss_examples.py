"""The book's examples on loss and overflow.

The values are model-computed, by other methods than those under test; where the book misprints a
figure they are the corrected one. The keys are the rows of the reference tables.
"""

from dataclasses import astuple
from functools import partial

import pytest
from scipy.optimize import brentq

from netplan import queues as q

exact, reserving = q.overflow_chain, q.reservation_approximation
rapp = partial(q.ert, fit="rapp")
split_rapp = partial(q.gi_approximation, average="rapp")
first_guess = partial(q.over_relaxation, max_iterations=0)
isdn = partial(q.multi_rate_loss, [3, 0.2], 24, channels=[1, 10])


def on(model, a0, s0, a1, s1, s2=None):
    """A model of the alternate route, with its arguments in the book's order."""
    reservation = {} if s2 is None else {"reserved": s2}
    return model(a0, s1, direct_trunks=s0, background_erl=a1, **reservation)


def design(method, cost_ratio=1.5, **options):
    return method(5, background_erl=10, cost_ratio=cost_ratio, blocking=0.01, **options)


def ipp(moments):
    spilled = q.overflow_traffic(5, 5)
    return q.ipp_fit(spilled.mean_erl, spilled.peakedness, moments=moments)


def rapp_trunks(direct):
    return brentq(lambda trunks: on(rapp, 5, direct, 10, trunks).blocking - 0.01, 1, 50)


ROWS = {
    "c234-001": (lambda: q.erlang_b(25, 35), 0.0116458239),
    "c234-002": (lambda: q.erlang_b(25, 36), 0.00802249677),
    "c234-003": (lambda: q.erlang_b(50, 64), 0.00843942666),
    "c234-004": (lambda: q.erlang_b(37.5, 36), 0.14438857),
    "c234-005": (lambda: q.erlang_b(75, 64), 0.192409765),
    "c234-006": (lambda: q.erlang_b(80, 53), 0.358223547),
    "c234-007": (lambda: q.erlang_b_trunks(25, 0.01), 36),
    "c234-008": (lambda: q.erlang_b_trunks(50, 0.01), 64),
    "c234-009": (lambda: q.erlang_b_trunks(40, 0.01), 53),
    "c234-010": (lambda: q.erlang_loss(25, 36).occupancy, 0.688873266),
    "c234-011": (lambda: q.ordered_hunting(5, 10).last_trunk_erl, 0.0953660782),
    "c234-012": (lambda: q.ordered_hunting(5, 10).additional_trunk_erl, 0.749708614),
    "c234-013": (lambda: q.erlang_loss(25, 35).occupancy, 0.705967269),
    "c234-014": (lambda: q.erlang_b(12.59, 21.26), 0.00736316771),
    "c234-015": (lambda: q.erlang_loss(12.59, 21.26).occupancy, 0.587831501),
    "c234-016": (
        lambda: -q.erlang_b_derivatives(8.5, 10).by_trunks / q.erlang_b(8.5, 10),
        0.340383148,
    ),
    "c234-017": (lambda: q.erlang_b_sensitivity(8.5, 10).by_load, 0.0464305764),
    "c234-018": (lambda: q.erlang_b_sensitivity(8.5, 10).by_trunks, -0.0492221584),
    "c234-019": (lambda: q.erlang_b_sensitivity(8.5, 10).trunks_per_erl, 0.943286072),
    "c234-020": (lambda: q.engset(4, 2, idle_source_erl=0.1).blocking, 0.022556391),
    "c234-021": (lambda: q.engset(4, 2, idle_source_erl=0.1).load_erl, 0.364383562),
    "c234-022": (lambda: q.engset(4, 2, idle_source_erl=0.1).occupancy, 0.178082192),
    "c234-023": (lambda: q.engset(4, 2, idle_source_erl=0.1).time_congestion, 0.0410958904),
    "c234-081": (lambda: q.renewal_loss(3, 5, arrival="constant").blocking, 0.0334469008),
    "c234-082": (lambda: q.renewal_loss(3, 5, arrival="constant").time_congestion, 0.0861824295),
    "c234-083": (lambda: q.renewal_loss(3, 4, arrival="constant").blocking, 0.108591241),
    "c234-084": (lambda: q.renewal_loss(0.75, 1, arrival="erlang:2").blocking, 0.36),
    "c234-108": (lambda: q.batch_loss(20, 29, batch="geometric:5").blocking, 0.164395224),
    "c234-109": (lambda: q.batch_loss(20, 30, batch="geometric:5").blocking, 0.150144471),
    "c234-128": (lambda: isdn().class_blocking[0], 0.00276342945),
    "c234-129": (lambda: isdn().class_blocking[1], 0.0437827244),
    "c234-130": (lambda: isdn().blocking, 0.0191711474),
    "A001": (lambda: q.equivalent_random(1, 1.5).load_erl, 3.36114684),
    "A002": (lambda: q.equivalent_random(1, 1.5).trunks, 3.6019114),
    "A003": (lambda: q.equivalent_random(5, 2).load_erl, 15.3555505),
    "A004": (lambda: q.equivalent_random(5, 2).trunks, 11.914809),
    "A005": (lambda: q.equivalent_random(50, 1.5).load_erl, 77.1866085),
    "A006": (lambda: q.equivalent_random(50, 1.5).trunks, 27.7150562),
    "A007": (lambda: q.equivalent_random(20, 1.5, fit="rapp").load_erl, 32.25),
    "A008": (lambda: q.equivalent_random(20, 1.5, fit="rapp").trunks, 12.8231707),
    "A009": (lambda: q.overflow_traffic(5, 5).mean_erl, 1.42433911),
    "A010": (lambda: q.overflow_traffic(5, 5).variance, 2.33317947),
    "A011": (lambda: on(q.ert, 5, 5, 10, 20).equivalent_load_erl, 12.5691657),
    "A012": (lambda: on(q.ert, 5, 5, 10, 20).equivalent_trunks, 1.23742776),
    "A013": (lambda: on(q.ert, 5, 5, 10, 20).blocking, 0.00808462136),
    "A014": (lambda: on(rapp, 5, 5, 10, 20).blocking, 0.00811538703),
    "A015": (lambda: q.overflow_moments(5, 5).factorial_moments[2], 7.2311181),
    "A016": (lambda: q.overflow_moments(3, 5, waiting_erl=2).factorial_moments[1], 2.04315157),
    "A017": (lambda: ipp(2).off_to_on_rate, 1.39040993),
    "A018": (lambda: ipp(3).off_to_on_rate, 1.13468852),
    "A019": (lambda: on(q.gi_approximation, 5, 5, 10, 20).overflow_blocking, 0.0113482194),
    "A020": (lambda: on(q.gi_approximation, 5, 5, 10, 20).background_blocking, 0.00763384062),
    "A021": (lambda: on(q.gi_approximation, 5, 5, 10, 20).blocking, 0.00809693393),
    "A022": (lambda: on(q.ert, 10, 7, 12, 25).blocking, 0.0143678978),
    "A023": (lambda: on(q.gi_approximation, 10, 7, 12, 25).direct_blocking, 0.00782172891),
    "A024": (lambda: on(q.gi_approximation, 10, 7, 12, 25).background_blocking, 0.0128808631),
    "A025": (lambda: on(q.gi_approximation, 10, 7, 12, 25).blocking, 0.0144674795),
    "A026": (lambda: on(exact, 10, 7, 12, 25).direct_blocking, 0.00819551441),
    "A027": (lambda: on(exact, 10, 7, 12, 25).background_blocking, 0.0131390295),
    "A028": (lambda: on(exact, 10, 7, 12, 25).blocking, 0.0148923198),
    "A029": (lambda: on(rapp, 15, 10, 15, 30).blocking, 0.0218974484),
    "A030": (lambda: on(q.gi_approximation, 15, 10, 15, 30).overflow_blocking, 0.029180339),
    "A031": (lambda: q.eccs(5, cost_ratio=0.83 / 0.55).direct_trunks_unrounded, 5.17785803),
    "A032": (lambda: q.eccs(5, cost_ratio=1.5).direct_trunks, 5),
    "A033": (lambda: q.erlang_b_load(25, 0.01) - q.erlang_b_load(24, 0.01), 0.82955525),
    "A034": (lambda: design(q.ert_design).whole_direct_trunks, 5),
    "A035": (lambda: design(q.ert_design).direct_trunks, 5.440770),
    "A038": (lambda: on(exact, 5, 6, 10, 19, 0).background_blocking, 0.00951295994),
    "A039": (lambda: on(reserving, 5, 6, 10, 19, 1).direct_blocking, 0.006094599),
    "A040": (lambda: on(reserving, 5, 6, 10, 19, 1).background_blocking, 0.00750987846),
    "A041": (lambda: on(exact, 1, 2, 1, 2).probabilities[2, 2], 0.0637770898),
    "A042": (lambda: on(exact, 1, 2, 1, 2).probabilities[0, 0], 0.152321981),
    "A043": (lambda: on(first_guess, 1, 2, 1, 2).probabilities[2, 2], 0.04),
    "A044": (lambda: on(exact, 5, 5, 10, 20).direct_blocking, 0.00375527382),
    "A045": (lambda: on(exact, 5, 5, 10, 20).overflow_blocking, 0.0131825132),
    "A046": (lambda: on(exact, 5, 5, 10, 20).background_blocking, 0.00787192129),
    "A047": (lambda: on(exact, 5, 5, 10, 20).blocking, 0.00853402381),
    "A048": (lambda: on(exact, 15, 10, 15, 30).direct_blocking, 0.0120548413),
    "A049": (lambda: on(exact, 15, 10, 15, 30).overflow_blocking, 0.0293776512),
    "A050": (lambda: on(exact, 15, 10, 15, 30).background_blocking, 0.0193140356),
    "A051": (lambda: on(exact, 15, 10, 15, 30).blocking, 0.0222420586),
    "A052": (lambda: on(exact, 20, 20, 20, 30).direct_blocking, 0.011943417),
    "A053": (lambda: on(exact, 20, 20, 20, 30).overflow_blocking, 0.0751669053),
    "A054": (lambda: on(exact, 20, 20, 20, 30).background_blocking, 0.0358332587),
    "A055": (lambda: on(exact, 20, 20, 20, 30).blocking, 0.0412261689),
    "A056": (lambda: on(exact, 5, 6, 10, 19, 1).direct_blocking, 0.00755446575),
    "A057": (lambda: on(exact, 5, 6, 10, 19, 1).background_blocking, 0.00829173386),
    "A058": (lambda: on(exact, 5, 6, 10, 19, 1).blocking, 0.0110125983),
    "A059": (lambda: on(exact, 10, 10, 10, 20, 2).direct_blocking, 0.0202442714),
    "A060": (lambda: on(exact, 10, 10, 10, 20, 2).background_blocking, 0.00843346825),
    "A061": (lambda: on(exact, 10, 10, 10, 20, 2).blocking, 0.0236111943),
    "A062": (lambda: on(exact, 15, 10, 15, 30, 5).direct_blocking, 0.0746075762),
    "A063": (lambda: on(exact, 15, 10, 15, 30, 5).background_blocking, 0.00291784645),
    "A064": (lambda: on(exact, 15, 10, 15, 30, 5).blocking, 0.0549692931),
    "A065": (lambda: q.inter_overflow(2, 1).scv, 1.44444444),
    "A066": (lambda: on(rapp, 10, 10, 20, 33).blocking, 0.00889461699),
    "A067": (lambda: on(split_rapp, 10, 10, 20, 33).overflow_blocking, 0.0140322351),
    "A068": (lambda: on(split_rapp, 10, 10, 20, 33).background_blocking, 0.00834339592),
    "A069": (lambda: rapp_trunks(0), 23.6429466),
    "A070": (lambda: on(rapp, 5, 2, 10, 20).equivalent_load_erl, 14.4203994),
    "A071": (lambda: design(q.ert_design, fit="rapp").trunks_at_whole, 19.6165076),
    "A072": (lambda: design(q.ert_design, cost_ratio=1.1, fit="rapp").cost_at_whole, 26.0072413),
    "A073": (lambda: on(reserving, 1, 1, 1, 2, 1).direct_blocking, 0.352941176),
    "A074": (lambda: on(reserving, 1, 1, 1, 2, 1).background_blocking, 0.230769231),
    "A075": (lambda: on(exact, 1, 1, 1, 2, 1).direct_blocking, 0.360294118),
    "A076": (lambda: on(exact, 1, 1, 1, 2, 1).background_blocking, 0.227941176),
    "A122": (lambda: q.erlang_b(25, 35), 0.0116458239),
    "A123": (lambda: q.erlang_b(12.59, 21.26), 0.00736316771),
    "A124": (lambda: q.erlang_b_derivatives(8.5, 10).by_load, 0.0464305764),
    "A125": (lambda: q.erlang_b_derivatives(8.5, 10).by_trunks, -0.0492221584),
}


@pytest.mark.parametrize("row", ROWS)
def test_reference_value(row):
    calculate, expected = ROWS[row]
    assert calculate() == pytest.approx(expected, rel=1e-7 if row == "A035" else 1e-8)


def test_example_5_6_in_real_trunks():  # A036
    found = design(q.reservation_design)
    assert astuple(found)[:4] == pytest.approx((5.0703, 18.9957, 0.8664, 33.56377), abs=1e-4)
    assert max(found.direct_blocking, found.background_blocking) <= 0.01


def test_example_5_6_in_whole_trunks():  # A037
    assert astuple(design(q.exact_design))[:4] == (6, 19, 1, 34.5)


@pytest.mark.parametrize(
    ("moments", "rates"), [(2, (5.46884845, 3.9481651)), (3, (4.19463693, 2.20693592))]
)
def test_the_other_rates_of_the_ipp(moments, rates):
    assert astuple(ipp(moments))[:2] == pytest.approx(rates, rel=1e-8)


def test_table_5_4_stops_after_six_sweeps():
    last = on(q.over_relaxation, 1, 2, 1, 2)
    printed = [0.1523, 0.1622, 0.0855, 0.1424, 0.1634, 0.0941, 0.0557, 0.0805, 0.0638]
    assert (last.iterations, last.converged) == (6, True)
    assert last.probabilities.ravel() == pytest.approx(printed, abs=1e-4)
