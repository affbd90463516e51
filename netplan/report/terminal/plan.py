"""A plan as a planner reads it: what it costs and whether it holds, then the rows that matter."""

import math
from collections.abc import Mapping, Sequence

from netplan.network.elements import Group
from netplan.network.plan import Plan
from netplan.report import bill, costs, findings, switches
from netplan.report.costs import CostUnit
from netplan.report.fields import MINUTE_PRICE
from netplan.report.revision import other_changes, revision_facts
from netplan.report.terminal.page import Page
from netplan.report.text import amount, chance, count, fixed, percent, target

__all__ = ["plan_summary"]

_Row = dict[str, str]
_FEW, _MANY = 5, 12


def plan_summary(plan: Plan, *, everything: bool = False) -> str:
    """The summary, with the first rows of each table or with `everything`."""
    few, many = (None, None) if everything else (_FEW, _MANY)
    page = Page(f"{plan.network.name}: {', '.join(findings.scope(plan))}")
    unit, failure = CostUnit.of(plan.network), findings.worst_failure(plan)
    page.facts(
        {
            "Cost": _cost(plan),
            "Made up of": _parts(plan),
            "Cost basis": bill.basis(plan),
            "To order": bill.order(plan.network),
            **revision_facts(plan),
            "Prices": unit.caution,
            "Saving": _savings(plan),
            "Lower bound": _bound(plan),
            "Verdict": findings.verdict(plan).headline,
            "Status": f"{plan.status}. {plan.reason}" if plan.holds else None,
            "How checked": None if plan.holds else findings.reason(plan),
            "Worst demand": _worst(plan),
            "Worst failure": failure and f"when {failure}",
            "Switches": switches.caution(plan),
        }
    )
    page.table("Changes to the installed trunks", _changes(plan), most=many)
    others = [{k.capitalize(): text for k, text in row.items()} for row in other_changes(plan)]
    page.table("Other changes", others, most=many, names=["Of", "How"])
    page.table("Largest groups", _groups(plan), most=few)
    page.table(f"Minutes, dearest first; {plan.basis}", _minutes(plan), most=few)
    if everything or bill.has_office_terms(plan.network):
        page.table(f"Offices; transit is {plan.basis}", _offices(plan), most=few)
    page.table(
        "Packet links; loss and wait are approximate", _links(plan), most=many, names=["Source"]
    )
    if everything or plan.misses or plan.method is None:
        title = f"Demands, worst against target first; {plan.basis}"
        page.table(title, _demands(plan), most=many if len(plan.misses) > _FEW else few)
    page.table("Dearest demands to grow; approximate", _dearest(plan), most=few)
    return str(page)


def _cost(plan: Plan) -> str:
    used = [group for group in plan.network.groups if group.trunks]
    trunks = f"{count(sum(g.trunks for g in used), 'trunk')} in {count(len(used), 'group')}"
    if not any(group.installed_trunks for group in used):
        return f"{_priced(plan, plan.cost)} for {trunks}"
    added = count(sum(group.added_trunks for group in used), "trunk")
    return f"{_priced(plan, plan.cost)} to add {added}, which makes {trunks}"


def _priced(plan: Plan, cost: float) -> str:
    return CostUnit.of(plan.network).marked(amount(cost))


def _parts(plan: Plan) -> str:
    return ", ".join(f"{kind} {_priced(plan, cost)}" for kind, cost in bill.parts(plan).items())


def _savings(plan: Plan) -> str:
    parts = []
    for saving in costs.savings(plan):
        size, other = saving.percent, f"{saving.over} ({_priced(plan, saving.other)})"
        if costs.is_expansion(plan.network):
            size = _priced(plan, abs(saving.amount))
        if saving.amount > 0:
            parts.append(f"{size} against {other}")
        elif saving.amount < 0:
            parts.append(f"none, {size} dearer than {other}")
        else:
            parts.append(f"none, the same cost as {other}")
    return "; ".join(parts)


def _bound(plan: Plan) -> str | None:
    if (bound := costs.bound_of(plan)) is None:
        return None
    if costs.is_expansion(plan.network):
        most = _priced(plan, max(plan.cost - bound, 0))
        return f"{_priced(plan, bound)}, so a better plan could save at most {most}"
    return f"{_priced(plan, bound)}, a gap of {percent(plan.gap)}"


def _worst(plan: Plan) -> str:
    row = findings.worst_first(plan)[0]
    demand, figures = plan.network.demands[row], plan.demand_figures
    interval = _interval(plan, row) if plan.basis == "simulated" else ""
    detail = f"{plan.basis}, 95% interval {interval}" if interval else plan.basis
    blocking = chance(figures["blocking"][row], demand.gos)
    return f"{demand.name} loses {blocking} against {target(demand.gos or 0)} ({detail})"


def _at(figures: Mapping[str, Sequence[float]], name: str, row: int) -> float:
    return figures[name][row] if name in figures else math.nan


def _interval(plan: Plan, row: int) -> str:
    figures, gos = plan.demand_figures, plan.network.demands[row].gos
    low, high = _at(figures, "blocking_low", row), _at(figures, "blocking_high", row)
    return f"{chance(low, gos)} to {chance(high, gos)}" if low < high else ""


def _demands(plan: Plan) -> list[_Row]:
    demands, figures, missed = plan.network.demands, plan.demand_figures, set(plan.misses)
    return [
        {
            "Demand": demands[row].name,
            "Erlangs": fixed(demands[row].load_erl),
            "Target": target(demands[row].gos or 0),
            "Blocking": chance(figures["blocking"][row], demands[row].gos),
            "95% interval": _interval(plan, row),
            "": "MISS" if row in missed else "",
        }
        for row in findings.worst_first(plan)
    ]


def _dearest(plan: Plan) -> list[_Row]:
    demands, prices = plan.network.demands, plan.demand_figures.get("erlang_cost", ())
    rows = (row for row, cost in enumerate(prices) if cost > 0)
    return [
        {
            "Demand": demands[row].name,
            "Erlangs": fixed(demands[row].load_erl),
            "Cost of one more erlang": fixed(prices[row]),
        }
        for row in sorted(rows, key=lambda row: -prices[row])
    ]


def _groups(plan: Plan) -> list[_Row]:
    figures = plan.group_figures
    used = [(row, group) for row, group in enumerate(plan.network.groups) if group.trunks]
    reserving = any(group.reserved for _, group in used)
    return [
        {
            "Group": group.name,
            "Trunks": f"{group.trunks:,}",
            "Modules": f"{group.modules:,}" if group.module > 1 else "",
            "Reserved": f"{group.reserved:,}" if reserving else "",
            "For wide": f"{group.wide_reserved:,}" if group.wide_reserved else "",
            "Carried erl": fixed(_at(figures, "carried_erl", row), 1),
            "Occupancy": percent(_at(figures, "occupancy", row), 0),
            "Trunk cost" if "minutes" in figures else "Cost": fixed(group.cost),
        }
        for row, group in sorted(used, key=lambda pair: (_is_free(pair[1]), -pair[1].trunks))
    ]


def _is_free(group: Group) -> bool:
    """Paid only by the minute, so its size is merely enough, and of least interest."""
    return bool(group.minute_cost and not group.trunk_cost)


def _minutes(plan: Plan) -> list[_Row]:
    return [
        {
            "Group": row["name"],
            "Minutes": fixed(row["minutes"], 0),
            "Price": MINUTE_PRICE.text(row["minute_cost"]),
            "Cost": fixed(row["minute_charges"]),
        }
        for row in bill.minute_rows(plan)
    ]


def _offices(plan: Plan) -> list[_Row]:
    return [
        {
            "Office": row["office"],
            "Ports": f"{row['ports']:,}",
            "Limit": fixed(row.get("max_ports"), 0),
            "Cost of ports": fixed(row["port_charges"] or None),
            "Transit erl": fixed(row.get("transit_erl"), 1),
            "Cost of transit": fixed(row["transit_charges"] or None),
        }
        for row in bill.office_rows(plan)
    ]


def _changes(plan: Plan) -> list[_Row]:
    if not any(group.installed_trunks for group in plan.network.groups):
        return []
    return [
        {
            "Group": row["name"],
            "Installed": f"{row['installed_trunks']:,}",
            "Add": fixed(row["added_trunks"] or None, 0),
            "Modules": fixed(row["added_modules"] or None, 0),
            "Cost": fixed(row["cost"] or None),
            "Could release": fixed(row["releasable_trunks"] or None, 0),
        }
        for row in findings.changes(plan)
    ]


def _links(plan: Plan) -> list[_Row]:
    figures = plan.group_figures
    links = [(row, g, g.link) for row, g in enumerate(plan.network.groups) if g.link and g.trunks]
    return [
        {
            "Link": group.name,
            "Source": f"{link.codec or ''} {link.link_type}".strip(),
            "Calls": f"{group.trunks:,}",
            "Mb/s": fixed(group.rate_mbps, 3),
            "Mb/s,\nno VAD": fixed(_at(figures, "rate_without_vad_mbps", row), 3),
            "Packet\nloss": chance(_at(figures, "packet_loss", row), link.loss_target),
            "99% wait,\nms": fixed(_at(figures, "packet_delay_ms", row)),
        }
        for row, group, link in sorted(links, key=lambda found: -(found[1].rate_mbps or 0))
    ]
