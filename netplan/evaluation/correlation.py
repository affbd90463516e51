import numpy as np, json, os

P = dict(
    on0=0.8,
    on1=0.5,
    on2=0.7,
    steer=1.0,
    reach=0.5,
    v0=0,
    v1=0,
    v2=0,
    both=1.0,
    over=0.5,
    x=0.5,
    xs=0.3,
    x1=0,
    xb=0,
    ser=0.3,
    sers=0.3,
    serp=0,
    g=0,
    gs=0,
    m0=0,
    m1=0,
    m2=0,
    m3=0,
    m4=0,
    m5=0,
    m6=0,
    m7=0,
    m8=0,
    xst=0,
    xll=0,
    mst=0,
    mll=0,
    mll1=0,
    mll2=0,
    mst2=0,
    sl=0,
    bun=1.0,
    sat=0.05,
    on3=0,
    ez=1.0,
    ep=1.0,
    n0=0,
    n1=0,
    n2=0,
    n3=0,
    n4=0,
    n5=0,
    n6=0,
    cap=0.05,
    xn=0,
    v3=0,
)
if os.path.exists("/tmp/P.json"):
    P.update(json.load(open("/tmp/P.json")))


def variance(w, excess, first, overflow, widths):
    share = overflow / (first + overflow + 1e-6)
    return excess * np.exp(
        P["v0"]
        + P["v1"] * share
        + P["v2"] * np.log1p(excess)
        + P["v3"] * np.log(first + overflow + 1)
    )


def corrected(w, seen, att, offered, blame, burst, inputs, table, overflow, excess):
    pr = w.pairs
    later = w.later[w.leg_route]
    total = inputs[2] + inputs[3] + overflow + 0.3
    z = 1 + inputs[5] * overflow / total
    e = np.exp(
        P["ep"] * np.log(w.idle(table) / np.sqrt(total) + 1e-3) - P["ez"] * np.log(z)
    ) / np.sqrt(total)
    free = np.exp(-att)
    carried = offered * free
    both = pr.series.set_total(pr.series.source(carried)) * pr.low_cell(e) * pr.high_cell(e)
    over = pr.spills.set_total(
        pr.spills.target(offered * w.leg_of_cell(e)) * pr.spills.source(burst)
    )
    lift = abs(P["both"]) * both + abs(P["over"]) * over
    lift = lift / (1 + abs(P["cap"]) * lift)
    ev = blame * np.exp(-att * P["xb"])
    X = pr.forerunners.into_target(pr.forerunners.of_set(lift) * pr.forerunners.source(ev))
    ls = pr.series.of_set(lift)
    R = pr.series.into_target(ls * pr.series.source(blame)) + pr.series.into_source(
        ls * pr.series.target(blame)
    )
    U = pr.into_low(lift) + pr.into_high(lift)
    U = U / (1 + U)
    Ul = w.leg_of_cell(U)
    G = w.leg_of_route(w.earlier_total(w.route_total(Ul * blame * free))) * Ul * (w.rule != 1)
    share = w.leg_of_cell(overflow / total)
    par = np.log((seen + 1e-30) / (w.poisson_sees(table) + 1e-30))
    lb = -np.log(1 - free + 1e-4)
    ln = w.leg_of_cell(np.log(total + 1))
    rr = w.leg_of_cell(inputs[1] / np.sqrt(total))
    rr = rr / (1 + rr)
    rule = [0, P["xst"], P["xll"]][w.rule]
    s = (P["x"] + rule + P["xn"] * (ln - 2.5) + P["x1"] * (w.rank[w.leg_route] == 1)) * np.log1p(
        X * abs(P["xs"]) * 3
    )
    s = s - (P["ser"] + P["sl"] * later) * np.log1p(R * abs(P["sers"]) * 3) * np.exp(
        -abs(P["serp"]) * lb
    )
    s = s + P["g"] * G / (1 + abs(P["gs"]) * G)
    s = (
        s
        + P["m0"] * par
        + P["m1"] * par * (1 - blame)
        + P["m2"] * Ul
        + P["m3"] * Ul * later
        + P["m4"] * share * lb
        + P["m5"] * Ul * lb
        + P["m6"] * later * (1 - blame) * Ul
        + P["m7"] * par * Ul
        + P["m8"] * par * par / (1 + par * par)
    )
    lX = np.log1p(X)
    s = (
        s
        + P["n0"] * par * (ln - 2.5)
        + P["n1"] * Ul * (ln - 2.5)
        + P["n2"] * rr * share
        + P["n3"] * rr * later * share
        + P["n4"] * lX * lb
        + P["n5"] * lX * par
        + P["n6"] * lX * share
    )
    if w.rule == 1:
        s = s + later * (P["mst"] + P["mst2"] * par) * (w.flow_total(w.later)[w.leg_flow] > 1)
    if w.rule == 2:
        th = w.leg_of_cell(inputs[6])
        th = th / (1 + th)
        s = s + th * (later * (P["mll"] + P["mll2"] * par) + P["mll1"])
    return seen * np.exp(s)
