"""What a plan changes in the one that it was made from, in the words that every report uses."""

import math

from netplan.network.plan import Plan
from netplan.network.rows import Row
from netplan.report.text import amount, count


def revision_facts(plan: Plan) -> dict[str, str]:
    """Sentences by their labels. A plan that was made afresh has none."""
    if not (changes := plan.changes):
        return {}
    facts = {"Changes": f"{changes.summary}, against {changes.from_plan}"}
    if isinstance(price := plan.settings.get("change_cost"), int | float):
        facts["Changes"] += f". Each change was priced at {amount(price)}"
    return facts | release_facts(plan)


def release_facts(plan: Plan | None) -> dict[str, str]:
    """The trunks that a plan keeps but does not need, if it lists any."""
    figures = plan.group_figures.get("releasable_trunks", ()) if plan else ()
    spare = [round(trunks) for trunks in figures if math.isfinite(trunks) and trunks > 0]
    if not plan or not spare:
        return {}
    check = (plan.changes and plan.changes.release_check) or "by the model only"
    size = f"{count(sum(spare), 'trunk')} in {count(len(spare), 'group')}"
    them = "it" if sum(spare) == 1 else "them"
    return {"Could release": f"{size}. Every target holds without {them}, {check}"}


def other_changes(plan: Plan) -> list[Row]:
    """A row for each change but the trunks that are added, which every expansion lists."""
    groups, demands = (plan.changes.groups, plan.changes.demands) if plan.changes else ((), ())
    rows = []
    for row in groups:
        old, new = row["old_trunks"], row["new_trunks"]
        if new < old:
            rows.append(("trunks", row["name"], f"from {old:,} to {new:,}"))
        if new and row["old_reserved"] != row["new_reserved"]:
            rows.append(
                ("reserve", row["name"], f"from {row['old_reserved']:,} to {row['new_reserved']:,}")
            )
    rows += [("routes", row["name"], row["route_change"]) for row in demands]
    return [{"changed": what, "of": name, "how": how} for what, name, how in rows]
