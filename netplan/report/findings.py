"""What a plan amounts to: whether its targets hold, what was assumed, and what it changes."""

import math
from pathlib import Path
from typing import Any, Literal, NamedTuple

from netplan.network.elements import Demand, Route
from netplan.network.network import Network
from netplan.network.plan import ALLOWANCE, Plan
from netplan.network.policies import usable_routes
from netplan.network.years import hourly_erl
from netplan.report.costs import CostUnit
from netplan.report.fields import money
from netplan.report.switches import routing_words
from netplan.report.text import chance, count, known, percent, target
from netplan.studies.results import Headroom

Tone = Literal["good", "unsure", "bad"]

_CHECKS = {"exact": "the exact chain", "simulated": "simulation", "approximate": "the model"}

AMPLE_ROOM = 0.05
"""Less room for growth than this is within the error of a measured busy-hour load."""

_NOISE = 0.01
"""How near a simulation can place the room for growth."""


class Verdict(NamedTuple):
    """`headline` is the answer in a line, `brief` in a cell, and `detail` says how it is known."""

    tone: Tone
    headline: str
    brief: str
    detail: str


def verdict(plan: Plan) -> Verdict:
    check, detail = _CHECKS[plan.basis], _detail(plan)
    if not plan.holds:
        return Verdict("bad", f"Targets are missed: {_missed(plan)}", f"MISSED, by {check}", detail)
    if plan.status == "verified" and (unchecked := _unchecked(plan)):
        headline = f"Blocking targets hold, by {check}; not checked here: {unchecked}"
        return Verdict("unsure", headline, "partly checked", detail)
    if plan.status == "verified":
        headline = f"Every target holds, by {check}"
        headline += ", and for packets by a queueing model" * _has_packet_figures(plan)
        return Verdict("good", headline, f"holds, by {check}", detail)
    if plan.status == "model-only":
        headline = "Targets hold by the model only, and have not been checked"
        return Verdict("unsure", headline, "model only, not checked", detail)
    headline = "Targets are not confirmed, though none is known to be missed"
    return Verdict("unsure", headline, "not confirmed", detail)


def _missed(plan: Plan) -> str:
    parts = []
    if misses := len(plan.misses):
        demands = count(len(plan.network.demands), "demand")
        parts.append(f"{misses:,} of {demands}, by {_CHECKS[plan.basis]}")
    if misses := len(plan.failure_misses):
        parts.append(f"{count(misses, 'demand')} after a failure")
    if misses := len(plan.link_misses):
        parts.append(count(misses, "packet link"))
    return "; ".join(parts)


def _unchecked(plan: Plan) -> str:
    """The targets for which the plan has no figures, as after a simulation of normal service."""
    parts = []
    if plan.settings.get("survive") and "failure_blocking" not in plan.demand_figures:
        parts.append("failures")
    links = any(group.link and group.trunks for group in plan.network.groups)
    if links and "packet_loss" not in plan.group_figures:
        parts.append("packet links")
    return " and ".join(parts)


def reason(plan: Plan) -> str:
    """How the figures were found. The plan's own reason speaks of calls, and not of packets."""
    if plan.link_misses and not (plan.misses or plan.failure_misses):
        return f"Blocking is within its targets, by {_CHECKS[plan.basis]}, but packets are not"
    return plan.reason.rstrip(".")


def _detail(plan: Plan) -> str:
    status = f"Status: {plan.status}; blocking" if plan.holds else "Blocking"
    text = f"{reason(plan)}. {status} is {plan.basis}."
    over = sum(ratio > 1 + 1e-9 for ratio in target_ratios(plan)) - len(plan.misses)
    low, demands = plan.demand_figures.get("blocking_low"), plan.network.demands
    if low and (near := sum(low[row] <= (demands[row].gos or 1) for row in plan.misses)):
        text += f" For {near:,} of the misses, the 95% interval still reaches the target."
    if over > 0:
        text += (
            f" For {count(over, 'demand')} the estimate is above target, but by less than"
            f" {target(ALLOWANCE)} of the target, which is put down to sampling error."
        )
    if _has_packet_figures(plan):
        text += " Packet loss and delay are approximate."
    return text


def _has_packet_figures(plan: Plan) -> bool:
    return any(loss >= 0 for loss in plan.group_figures.get("packet_loss", ()))


def target_ratios(plan: Plan) -> list[float]:
    """Each demand's blocking over its target."""
    pairs = zip(plan.demand_figures["blocking"], plan.network.demands, strict=True)
    return [blocking / (demand.gos or 1) for blocking, demand in pairs]


def worst_first(plan: Plan) -> list[int]:
    ratios, missed = target_ratios(plan), set(plan.misses)
    return sorted(range(len(ratios)), key=lambda row: (row not in missed, -ratios[row]))


def worst_failure(plan: Plan) -> str | None:
    """The demand that loses most after a failure, as a clause that follows "when"."""
    blocking = plan.demand_figures.get("failure_blocking", ())
    rows = [row for row, value in enumerate(blocking) if known(value)]
    if not rows:
        return None
    row, limit = max(rows, key=blocking.__getitem__), plan.settings.get("survive")
    kinds = ["group"]
    kinds += ["shared risk"] * any(group.shared_risk for group in plan.network.groups)
    kinds += ["office"] * bool(plan.settings.get("survive_offices"))
    failing = " or ".join(", ".join(kinds).rsplit(", ", 1))
    against = f" against {target(limit)}" if limit else ""
    name, lost = plan.network.demands[row].name, chance(blocking[row], limit)
    return f"any one {failing} fails, at worst {name} loses {lost}{against}"


def reading_notes(network: Network | None) -> list[str]:
    """What was assumed or ignored in the input. A report is handed over, so it names no folder."""
    if network is None:
        return []
    notes = [*filter(None, [CostUnit.of(network).caution]), *network.notes]
    for file in sorted(network.files, key=len, reverse=True):
        notes = [note.replace(file, Path(file).name or file) for note in notes]
    return notes


def room_for_growth(room: Headroom) -> Verdict:
    """`headline` is a sentence, and `brief` follows the words "Room for growth"."""
    sure: Tone = "unsure" if room.basis == "approximate" else "good"
    advice = "To leave room, plan again with `--growth`."
    if room.growth is None:
        headline = "No growth makes a demand miss its target"
        return Verdict(sure, headline, "no growth makes a demand miss", "")
    until = f"can grow {percent(room.growth)} before {room.demand} misses its target"
    if room.growth >= AMPLE_ROOM:
        return Verdict(sure, f"Loads {until}", f"loads {until}", "")
    if room.growth >= 0.0005:
        headline = f"Little room for growth: loads {until}"
        return Verdict("unsure", headline, f"little: loads {until}", advice)
    if room.growth > -_NOISE:
        state = "is at its target"
    elif room.growth > -1:
        state = f"misses its target unless loads fall {percent(-room.growth)}"
    else:
        state = "misses its target at any load"
    tone: Tone = "unsure" if room.growth > -_NOISE else "bad"
    who = f"{room.demand} {state}"
    return Verdict(tone, f"No room for growth: {who}", f"none: {who}", advice)


def failure_title(network: Network | None) -> str:
    shared = network is not None and any(group.shared_risk for group in network.groups)
    return "One group or shared risk fails" if shared else "One group fails"


def scope(plan: Plan) -> list[str]:
    """What was planned, in a few phrases."""
    network = plan.network
    hours = hourly_erl(network)
    load = f"{money(max(hours.values(), default=0))} erlangs"
    if len(hours) > 1:
        load += f" in the busiest of {len(hours)} hours"
    if growth := plan.settings.get("growth"):
        load += f" after {target(growth)} growth"
    if (year := plan.settings.get("year")) is not None:
        load += f" in year {year}"
    grades = sorted({demand.gos or 1 for demand in network.demands})
    span = " to ".join(target(gos) for gos in dict.fromkeys(grades[:1] + grades[-1:]))
    return [
        routing_words(plan.policy, network, " by ECCS" if plan.method == "eccs" else ""),
        count(len(network.offices), "office"),
        count(len(network.demands), "demand"),
        load,
        f"blocking target {span}",
        *([f"{target(limit)} after a failure"] if (limit := plan.settings.get("survive")) else []),
    ]


def live_routes(plan: Plan, demand: Demand) -> list[Route]:
    """The routes that calls can take: those with trunks in every group.

    A demand that lists none uses its own groups.
    """
    network = plan.network
    paths = usable_routes(network.paths(demand), network.empty_groups, plan.policy)
    return [network.route(demand.origin, path) for path in paths]


def changes(plan: Plan) -> list[dict[str, Any]]:
    """The groups that differ from what is installed, the largest change first."""
    spare = plan.group_figures.get("releasable_trunks")
    rows: list[dict[str, Any]] = []
    for index, group in enumerate(plan.network.groups):
        release = max(group.installed_trunks - group.trunks, 0)
        if spare and math.isfinite(spare[index]):
            release += round(spare[index])
        if group.added_trunks or release:
            rows.append(
                {
                    "from": group.origin,
                    "to": group.destination,
                    "group_name": group.group_name,
                    "name": group.name,
                    "installed_trunks": group.installed_trunks,
                    "added_trunks": group.added_trunks,
                    "added_modules": group.added_modules if group.module > 1 else None,
                    "trunks": group.trunks,
                    "releasable_trunks": release if spare else release or None,
                    "cost": round(group.cost, 9),
                }
            )
    return sorted(rows, key=lambda row: -max(row["added_trunks"], row["releasable_trunks"] or 0))
