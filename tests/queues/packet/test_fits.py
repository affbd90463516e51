import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import brentq

from netplan.errors import InputError
from netplan.queues import (
    MMPP,
    OnOffSource,
    call_mix_fit,
    describe_source,
    h2_to_mmpp,
    mmpp_queue,
    mmpp_to_h2,
    on_off_fit,
    video_source,
    voice_source,
)
from netplan.queues.packet.codecs import find_codec
from netplan.queues.packet.fits import two_state
from tests.queues.packet.reference import check, rows


def calls_chain(load, limit, holding, rate):
    count = np.arange(limit + 1)
    return MMPP.birth_death(count * rate, np.full(limit, load / holding), count[1:] / holding)


@rows("H-fit")
def test_call_mixes(given, expected):
    def column(name):
        return [value for key, value in given.items() if key.endswith(name)]

    fit = call_mix_fit(
        column("offered_erlangs"),
        call_limits=column("call_limit"),
        holding_times=column("mean_call_duration"),
        packet_rates=column("packet_rate_per_call"),
        blocked=",".join(column("blocked_calls")),
    )
    figures = (*astuple(fit)[2:], *fit.rates, *fit.leave_rates)
    check(dict(zip(expected, figures, strict=True)), expected)


@rows("H-fig7", "H-fig8", "H-fig13")
def test_fitted_and_full_queues(given, expected):
    if "fraction_on" in given:
        on, share = given["mean_on_time"], given["fraction_on"]
        source = OnOffSource(1, 1 / given["packet_rate_when_on"], on, on * (1 / share - 1))
        full = source.mmpp(given["on_off_poisson_sources"])
        full += MMPP.poisson(given["background_poisson_rate"])
    else:
        full = calls_chain(2.5, 3, 1000, 0.24)
    queues = (mmpp_queue(each, service="exponential") for each in (two_state(full.moments()), full))
    check(dict(zip(expected, (queue.mean_in_system for queue in queues), strict=True)), expected)


@rows("H-fig10")
def test_capacity_with_a_tenth_of_bursty_traffic(given, expected):
    holding = given["mean_call_duration"]

    def excess(load, fitted):
        rate = 240 / holding
        full = calls_chain(0.1 * load / rate, 14, holding, rate) + MMPP.poisson(0.9 * load)
        arrivals = two_state(full.moments()) if fitted else full
        return infinite_wait(arrivals) - 2

    found = [brentq(excess, 0.4, 0.66, (fitted,), xtol=1e-9) * 1.5 for fitted in (True, False)]
    check(dict(zip(expected, found, strict=True)), expected, rel=1e-7)


def infinite_wait(arrivals):
    return mmpp_queue(arrivals, service="exponential", quantile=0.01).mean_wait


@for_all(st.floats(0.1, 1000), st.integers(1, 30), st.floats(1, 100))
def test_the_fit_keeps_the_chains_moments(load, limit, holding):
    fit = call_mix_fit([load], call_limits=[limit], holding_times=[holding], packet_rates=[2])
    wanted = astuple(calls_chain(load, limit, holding, 2).moments())
    assert astuple(fit)[2:] == approx(wanted, rel=1e-7, abs=1e-9)


def test_example_6_5_and_back():
    fit = h2_to_mmpp([0.1, 0.2], probability=0.4)
    assert (*fit.rates, *fit.leave_rates) == approx((0.16, 0, 0.015, 0.125))
    gaps = mmpp_to_h2(0.16, leave_rates=fit.leave_rates)
    assert (*gaps.h2_rates, gaps.probability) == approx((0.2, 0.1, 0.6))


def test_example_6_7():
    timing = {"packet_interval_ms": 16, "talk_ms": 352, "silence_ms": 650}
    source = describe_source(packet_bytes=64, **timing)
    figures = (source.packets_per_ms, source.arrival_scv, source.arrival_skewness)
    assert figures == approx((0.0219560878, 18.0950474, 9.83793103), rel=1e-8)
    fit = on_off_fit(120, **timing)
    assert fit.rates == approx((2.95093878, 2.33280225), rel=1e-8)
    assert fit.leave_rates == approx((0.00216864888, 0.00207071275), rel=1e-8)
    assert on_off_fit(120, method="heffes", **timing).rates == approx((2.97099335, 2.31705555))
    assert on_off_fit(1, **timing).rates[1] == approx(0, abs=1e-12)


def test_example_6_8_source():
    video = video_source(mean_mbps=8.268, peak_mbps=124.816, burst_ms=2.208)
    assert (video.packet_interval_ms, video.silence_ms) == approx((0.003397, 31.125), rel=1e-4)


@pytest.mark.parametrize(
    ("codec", "ethernet_kbps", "cells"), [("G.711", 87.2, 4), ("g729", 31.2, 1), ("G-726", 55.2, 2)]
)
def test_published_codec_rates(codec, ethernet_kbps, cells):
    assert voice_source(codec).peak_mbps * 1000 == approx(ethernet_kbps)
    assert voice_source(codec, link_type="atm").packet_bytes == 53 * cells


def test_overrides():
    assert voice_source("G.729", packet_interval_ms=40).packet_bytes == 40 + 58
    assert voice_source("G.729", packet_bytes=24, silence_ms=0).mean_mbps == approx(0.0096)
    assert find_codec(" amr wb ").name == "AMR-WB"
    assert find_codec("G.711 \N{MICRO SIGN}-law").name == "G.711"


@pytest.mark.parametrize(
    ("job", "message"),
    [
        (lambda: voice_source("G.999"), "G.711, "),
        (lambda: voice_source(packet_bytes=64), "go together"),
        (lambda: voice_source("Opus", link_type="frame"), "packet or atm"),
        (lambda: voice_source("Opus", talk_ms=0.352), "milliseconds"),
        (lambda: voice_source("Opus", silence_ms=math.nan), "silence_ms"),
        (lambda: on_off_fit(5, packet_interval_ms=20, talk_ms=40, silence_ms=5), "SCV"),
        (
            lambda: call_mix_fit(
                [5], call_limits=[5], holding_times=[1], packet_rates=[1], blocked="delayed"
            ),
            "unstable",
        ),
    ],
)
def test_refusals(job, message):
    with pytest.raises(InputError, match=message):
        job()
