"""The book's and Heffes's worked examples for the delay models.

The values are model-computed, by Markov chains, Lindley's equation or closed forms, and correct
the printed figures where those are wrong. Each case is named after its row in the tables of
reference values.
"""

from functools import partial

import numpy as np
import pytest

from netplan import queues as q
from netplan.queues.delay import spectral
from netplan.queues.delay.constant_service import inner_roots
from netplan.queues.distributions import parse


def check(rows, rel=2e-8):
    """Make a test of rows (name, calculation, value)."""

    @pytest.mark.parametrize(
        ("calculate", "value"), [pytest.param(*row[1:], id=row[0]) for row in rows]
    )
    def test(calculate, value):
        assert calculate() == pytest.approx(value, rel=rel, abs=0)

    return test


def least(meets):
    return next(count for count in range(1000) if meets(count))


registers = partial(q.erlang_c, 10, 17, service_time=12, within=2.5)
terminals = partial(q.erlang_c, 15, 20, service_time=12, within=6)
pooled = partial(q.erlang_c, 8, 12, service_time=60, within=6)
test_erlang_c = check(
    [
        ("c234-026", lambda: registers().wait_probability, 0.03087611),
        ("c234-027", lambda: registers().mean_wait, 0.0529304743),
        ("c234-028", lambda: registers().late_probability, 0.00718251365),
        ("c234-029", lambda: registers(order="random-approximate").late_probability, 0.006136343),
        ("c234-030", lambda: registers(order="random").late_probability, 0.00646516819),
        ("c234-031", lambda: terminals().wait_probability, 0.160429387),
        ("c234-032", lambda: terminals().mean_wait, 0.38503053),
        ("c234-033", lambda: terminals().late_probability, 0.013168846),
        ("c234-034", lambda: terminals(order="random-approximate").late_probability, 0.014094691),
        ("c234-035", lambda: terminals(order="random").late_probability, 0.0159537994),
        ("c234-089", lambda: pooled().mean_wait, 2.09762482),
        ("c234-090", lambda: pooled().late_probability, 0.0937386643),
    ],
    rel=1e-7,
)

few = partial(q.finite_source_queue, 4, 2, idle_source_erl=0.1, service_time=180)
shared_computer = partial(q.finite_source_queue, 30, idle_source_erl=0.05)
table_2_1 = partial(q.mms_queue, 3, 4, service_time=0.5, within=0.5)
buffer = partial(q.mms_queue, 1.5, 2, service_time=0.25, within=1)
impatient_few = partial(
    q.finite_source_queue, 12, 3, idle_source_erl=0.4, waiting_places=4, patience=2, within=0.5
)
impatient = partial(q.mms_queue, 3, 4, waiting_places=5, patience=2, within=0.5)
test_markovian = check(
    [
        ("c234-024", lambda: few().mean_wait, 2.23056703),
        ("c234-025", lambda: few().load_erl, 0.36322717),
        ("c234-036", lambda: shared_computer(1).mean_wait, 9.25588913),
        ("c234-037", lambda: shared_computer(1).throughput, 0.991542502),
        ("c234-038", lambda: shared_computer(2).mean_wait, 0.67580528),
        ("c234-039", lambda: shared_computer(2).throughput, 1.38403162),
        ("c234-040", lambda: table_2_1(waiting_places=10).mean_wait_offered, 0.209010014),
        ("c234-041", lambda: table_2_1(waiting_places=10).blocking, 0.00732971037),
        ("c234-042", lambda: table_2_1(waiting_places=10).late_probability, 0.162239696),
        ("c234-043", lambda: table_2_1(waiting_places=20).mean_wait_offered, 0.250173533),
        ("c234-044", lambda: table_2_1(waiting_places=20).blocking, 0.000404370718),
        ("c234-045", lambda: table_2_1(waiting_places=20).late_probability, 0.186020148),
        ("c234-046", lambda: table_2_1(waiting_places=40).mean_wait_offered, 0.254689782),
        ("c234-047", lambda: table_2_1(waiting_places=40).blocking, 1.28079643e-06),
        ("c234-048", lambda: table_2_1(waiting_places=40).late_probability, 0.187405878),
        ("c234-049", lambda: least(lambda m: buffer(waiting_places=m).blocking <= 1e-5), 34),
        ("c234-050", lambda: buffer(waiting_places=34).blocking, 9.08132607e-06),
        ("c234-051", lambda: buffer(waiting_places=34).mean_wait_offered, 0.321264783),
        ("c234-052", lambda: buffer(waiting_places=34).late_probability, 0.0869672985),
        ("c234-053", lambda: impatient_few().blocking, 0.0311944329),
        ("c234-054", lambda: impatient_few().wait_probability, 0.661576128),
        ("c234-055", lambda: impatient_few().mean_wait_offered, 0.329595643),
        ("c234-056", lambda: impatient_few().late_probability, 0.263099154),
        ("c234-057", lambda: impatient().mean_wait_offered, 0.148732589),
        ("c234-058", lambda: impatient().late_probability, 0.111372082),
    ]
)

h2_room = partial(q.mg1_finite_queue, 0.8, waiting_places=5, service="h2:2")
constant_room = partial(q.mg1_finite_queue, 0.5, waiting_places=2, service="deterministic")
test_poisson_arrivals = check(
    [
        ("c234-059", lambda: q.residual_time("erlang:3", service_time=2), 1.33333333),
        (
            "c234-060",
            lambda: least(
                lambda n: q.mg1_queue((n + 1) / 60, service="scv:0.5").mean_wait > 0.5 + 1e-12
            ),
            24,
        ),
        (
            "c234-061",
            lambda: q.mg1_queue(0.4, service="deterministic", service_time=60).mean_wait,
            20,
        ),
        (
            "c234-062",
            lambda: q.mg1_queue(0.5, service="deterministic", within=0.6).service_level,
            0.674929404,
        ),
        ("c234-063", lambda: h2_room().blocking, 0.10080378),
        ("c234-064", lambda: h2_room().mean_wait_offered, 1.84043622),
        ("c234-065", lambda: constant_room().states[0], 0.513621078),
        ("c234-066", lambda: constant_room().blocking, 0.0272421556),
        ("c234-067", lambda: constant_room().wait_probability, 0.459136767),
        ("c234-068", lambda: constant_room().mean_wait_offered, 0.360848319),
        ("c234-069", lambda: q.mds_queue(3, 4).mean_wait, 0.26696116),
        ("c234-070", lambda: abs(inner_roots(3, 4)[0]), 0.428690907),
        ("c234-071", lambda: np.angle(inner_roots(3, 4)[0]), 1.87732729),
        ("c234-072", lambda: q.mds_queue(0.75, 1, service_time=0.25).mean_wait, 0.375),
        ("c234-073", lambda: q.mds_queue(3, 4).states[0], 0.0337561826),
        ("c234-074", lambda: 1 - q.mds_queue(3, 4).wait_probability, 0.509562775),
        ("c234-075", lambda: q.mds_queue(3, 4, within=2).late_probability, 0.00760502345),
        (
            "c234-076",
            lambda: q.mds_queue(0.75, 1, service_time=0.25, within=2.75).late_probability,
            0.00195924001,
        ),
        ("c234-077", lambda: q.mds_queue(1.875, 2, service_time=75).mean_wait, 273.350973),
        (
            "c234-078",
            lambda: q.mds_queue(1.875, 2, service_time=75, within=25).late_probability,
            0.853267777,
        ),
        ("c234-079", lambda: q.mds_queue(0.9375, 1, service_time=37.5).mean_wait, 281.25),
        (
            "c234-080",
            lambda: q.mds_queue(0.9375, 1, service_time=37.5, within=62.5).late_probability,
            0.774807534,
        ),
        ("c234-113", lambda: q.mg1_queue(0.6, service="deterministic").mean_wait, 0.75),
    ]
)

line = partial(q.gims_queue, 4, 6, arrival="erlang:2", service_time=60, within=6)
single = partial(q.gims_queue, 0.75, 1, arrival="erlang:2", service_time=15, within=60)
bursty = partial(q.gig1_queue, 0.5, service="deterministic")
voice = partial(q.gig1_queue, 21.96 * 0.032, service="deterministic", service_time=0.032)
smooth = partial(q.gig1_queue, 0.5, arrival="erlang:5", service="h2:2")
test_renewal_arrivals = check(
    [
        ("c234-085", lambda: line().decay, 0.575027594),
        ("c234-086", lambda: line().wait_probability, 0.204247031),
        ("c234-087", lambda: line().mean_wait, 4.80612455),
        ("c234-088", lambda: line().late_probability, 0.158277015),
        ("c234-091", lambda: single().mean_wait, 31.4575131),
        ("c234-092", lambda: single().late_probability, 0.186112681),
        (
            "c234-093",
            lambda: spectral.solve(0.5, parse("h2:10"), parse("deterministic")).roots[0],
            0.256475961,
        ),
        ("c234-094", lambda: bursty(arrival="h2:10").wait_probability, 0.822772687),
        ("c234-095", lambda: bursty(arrival="h2:10").mean_wait, 2.39900088),
        ("c234-096", lambda: parse("h2:10:6", 2).probabilities[0], 0.120259305),
        ("c234-097", lambda: parse("h2:10:6", 2).rates[0], 0.0742112766),
        ("c234-098", lambda: bursty(arrival="h2:10:6").wait_probability, 0.916399705),
        ("c234-099", lambda: bursty(arrival="h2:10:6").mean_wait, 7.07953578),
        ("c234-100", lambda: bursty(arrival="h2:10:8").mean_wait, 3.79369224),
        ("c234-101", lambda: bursty(arrival="h2:10:10").mean_wait, 2.08023852),
        ("c234-102", lambda: bursty(arrival="h2:10:12").mean_wait, 1.42563482),
        ("c234-103", lambda: voice(arrival="h2:18.095:9.838").mean_wait, 0.742595655),
        ("c234-104", lambda: parse("h2:18.095").probabilities[0], 0.0269089571),
        ("c234-105", lambda: voice(arrival="h2:18.095").mean_wait, 0.567519107),
        ("c234-106", lambda: smooth().mean_wait, 0.8730045),
        ("c234-107", lambda: smooth().wait_probability, 0.3158321),
    ],
    rel=2e-7,
)

messages = partial(
    q.batch_queue, 0.75, batch="geometric:2", service="deterministic", service_time=0.03125
)
as_erlang = partial(q.gig1_queue, 0.75, arrival="h2:10", service="erlang:2", service_time=0.0625)
test_batches = check(
    [
        ("c234-110", lambda: messages().mean_wait, 0.171875),
        (
            "c234-111",
            lambda: q.batch_queue(0.6, batch="geometric:2", service="deterministic").mean_wait,
            3.25,
        ),
        (
            "c234-112",
            lambda: q.batch_queue(0.6, batch="fixed:2", service="deterministic").mean_wait,
            2,
        ),
        ("c234-114", lambda: messages(arrival="h2:10").batch_wait, 0.899465808),
        ("c234-115", lambda: as_erlang().mean_wait + messages().wait_within_batch, 0.932592921),
        (
            "c234-116",
            lambda: q.kraemer(0.75, arrival_scv=10, service_scv=0.5, service_time=0.0625).mean_wait,
            0.816075538,
        ),
        (
            "c234-116",
            lambda: messages(arrival="h2:10", method="approximate").batch_wait,
            0.816075538,
        ),
    ]
)

equal = partial(q.priority_queue, [0.2] * 3, service_scv=0)
unequal = partial(q.priority_queue, [0.5, 0.2, 0.15], service_time=[1, 2, 3], service_scv=[4, 1, 0])
five = partial(q.priority_queue, [0.1] * 5, service_time=10, service_scv=0.2)
reserving = partial(
    q.reservation_queue, 3, 4, servers=10, reserved=2, priority_places=5, ordinary_places=5
)
mixed = partial(q.mixed_queue, 2, 2, servers=5)
clads = partial(
    q.preemption_queue, 7.5, 7.5, servers=20, protected=6, service_time=0.125, loss_service_time=125
)
no_preemption = partial(q.preemption_queue, 2, 2, servers=5, protected=5)
test_several_classes = check(
    [
        ("c234-117", lambda: equal().mean_waits[0], 0.375),
        ("c234-118", lambda: equal().mean_waits[2], 1.25),
        ("c234-119", lambda: equal(preemptive=True).mean_waits[0], 0.125),
        ("c234-120", lambda: equal(preemptive=True).mean_waits[2], 1.91666667),
        ("c234-121", lambda: unequal().mean_waits[1], 12.5),
        ("c234-122", lambda: unequal().mean_waits[2], 41.6666667),
        ("c234-123", lambda: unequal().weighted_wait, 10.625),
        ("c234-124", lambda: unequal(preemptive=True).mean_waits[1], 13),
        ("c234-125", lambda: unequal(preemptive=True).mean_waits[2], 48.6666667),
        ("c234-126", lambda: five().mean_wait, 6),
        ("c234-127", lambda: five().mean_waits[2], 5.35714286),
        ("c234-131", lambda: reserving().ordinary_blocking, 0.0522515061),
        ("c234-132", lambda: reserving().priority_wait, 0.00663102944),
        ("c234-133", lambda: reserving().ordinary_wait, 0.236932215),
        (
            "c234-134",
            lambda: q.reservation_queue(3, 4, servers=10, reserved=1).priority_blocking,
            0.03533603,
        ),
        ("c234-135", lambda: mixed().blocking, 0.292906178),
        ("c234-136", lambda: mixed().mean_wait, 0.0976353928),
        (
            "c234-137",
            lambda: mixed(loss_arrival="h2:2", method="approximate").blocking,
            0.319140551,
        ),
        ("c234-138", lambda: mixed(loss_arrival="h2:2").mean_wait, 0.096559871),
        (
            "c234-138 by (4.63)",
            lambda: mixed(loss_arrival="h2:2", method="approximate").mean_wait,
            0.09704859,
        ),
        ("c234-139", lambda: mixed(delay_arrival="h2:2").blocking, 0.308589267),
        (
            "c234-139 by (4.60)",
            lambda: mixed(delay_arrival="h2:2", method="approximate").blocking,
            0.29922620,
        ),
        ("c234-140", lambda: mixed(delay_arrival="h2:2").mean_wait, 0.140070799),
        (
            "c234-140 by (4.60)",
            lambda: mixed(delay_arrival="h2:2", method="approximate").mean_wait,
            0.11157836,
        ),
        ("A089", lambda: clads().mean_wait, 0.232447559),
        ("A090", lambda: clads().blocking, 0.0114169986),
        ("A091", lambda: no_preemption(loss_arrival="h2:5").blocking, 0.381005871),
        ("A092", lambda: no_preemption(loss_arrival="h2:5").mean_wait, 0.0947142204),
        ("A093", lambda: no_preemption(loss_arrival="h2:2").blocking, 0.326949424),
    ],
    rel=1e-7,
)

modulated = partial(q.phmrp_queue, "mmpp:1:0.5:1:0.5", 2)
test_general_laws = check(
    [
        (
            "A077",
            lambda: q.diffusion_queue(0.5, 1, arrival="erlang:2", service="h2:5").mean_wait,
            2.64471453,
        ),
        (
            "A078",
            lambda: q.diffusion_queue(0.6, 1, arrival="h2:10", service="deterministic").mean_wait,
            5.86217788,
        ),
        ("A079", lambda: q.diffusion_queue(2, 3).mean_wait, 0.445771858),
        ("A080", lambda: q.diffusion_queue(2, 4, arrival="erlang:2").mean_wait, 0.0375084424),
        ("A081", lambda: q.diffusion_queue(3, 5, service="deterministic").mean_wait, 0.0471062538),
        (
            "A082",
            lambda: q.diffusion_queue(4, 5, arrival="h2:5", service="h2:5").mean_wait,
            3.52645126,
        ),
        ("A083", lambda: q.gigs_queue(4, 5, arrival="h2:5", service="h2:5").mean_wait, 2.97235628),
        (
            "A084",
            lambda: q.diffusion_queue(5, 10, arrival="h2:10", service="erlang:2").mean_wait,
            0.124784108,
        ),
        (
            "A085",
            lambda: q.gigs_queue(5, 10, arrival="h2:10", service="erlang:2").mean_wait,
            0.140736252,
        ),
        ("A086", lambda: modulated(waiting_places=0).blocking, 0.12745098),
        ("A087", lambda: modulated(waiting_places=1).blocking, 0.0442583732),
        ("A088", lambda: modulated(waiting_places=1).mean_wait_offered, 0.0598086124),
        ("A088 admitted", lambda: modulated(waiting_places=1).mean_wait, 0.0625782228),
        (
            "A112",
            lambda: q.diffusion_queue(1.5, 2, arrival="h2:2", service="deterministic").mean_wait,
            1.31478235,
        ),
        (
            "A113",
            lambda: q.diffusion_queue(1.5, 2, arrival="h2:2", service="erlang:2").mean_wait,
            1.65741067,
        ),
        (
            "A113 exact",
            lambda: q.gigs_queue(1.5, 2, arrival="h2:2", service="erlang:2").mean_wait,
            1.64161413,
        ),
    ]
)

stations = partial(q.polling, 0.5, 10, walk_time=0.5)
ring = partial(
    q.token_ring,
    [0.32 if node in (1, 8) else 0.16 / 18 for node in range(1, 21)],
    walk_time=0.025 / 20,
    service_time=1.072,
    service_scv=2.196 / 1.072**2 - 1,
)
LAN = np.array([0.41, 0.81, 0.41, 0.41, 0.41]) * 0.2048
lan = partial(q.token_ring, LAN, walk_time=1, service_time=204.8, service_scv=0)
test_shared_media = check(
    [
        ("c234-141", lambda: stations().mean_wait, 5.75),
        ("c234-141 as printed", lambda: stations(walk_scv=1).mean_wait, 6),
        ("c234-142", lambda: stations(discipline="limited").mean_wait, 12.5),
        ("c234-142 as printed", lambda: stations(discipline="limited", walk_scv=1).mean_wait, 13),
        ("c234-143", lambda: stations(discipline="gated").mean_wait, 6.25),
        ("A106", lambda: ring(method="approximate").mean_waits[0], 3.7960526),
        ("A107", lambda: ring().mean_waits[0], 3.80104155),
        ("A108", lambda: ring(discipline="gated", method="approximate").mean_waits[0], 4.38219411),
        ("A109", lambda: ring(discipline="gated").mean_waits[0], 4.37355109),
        ("A114", lambda: lan(method="approximate").mean_waits[1], 100.947394),
        ("A114 exact", lambda: lan().mean_waits[1], 100.403975),
        ("A115", lambda: lan(discipline="gated", method="approximate").mean_waits[1], 114.063159),
        ("A115 exact", lambda: lan(discipline="gated").mean_waits[1], 113.624957),
    ]
)

SENDERS = {"servers": 18, "service_time": 7.6, "trunk_time": 180, "within": 2.5}
mild = partial(q.overflow_queue, 598.1, trunks=303, **SENDERS)
peaked = partial(q.overflow_queue, 1220.2, trunks=927, **SENDERS)


def refit(exact, source):
    return q.peaked_queue(exact.load_erl, peakedness=exact.peakedness, source=source, **SENDERS)


test_heffes = check(
    [
        ("A126", lambda: mild().mean_wait, 0.572785395),
        ("A126", lambda: refit(mild(), "equivalent-random").mean_wait, 0.572785395),
        ("A127", lambda: mild().late_probability, 0.0841316339),
        ("A128", lambda: mild().virtual_wait_probability, 0.20591058),
        ("A129", lambda: refit(mild(), "ipp-2").mean_wait, 0.638229239),
        ("A130", lambda: refit(mild(), "ipp-3").mean_wait, 0.555605909),
        ("A131", lambda: peaked().mean_wait, 1.84086487),
        ("A132", lambda: refit(peaked(), "ipp-2").mean_wait, 2.30731153),
        ("A133", lambda: refit(peaked(), "ipp-3").mean_wait, 1.72716806),
    ]
)
