"""The routing policies, and the rule by which each picks among a demand's routes."""

from netplan.errors import InputError

ORDERED, STICKY, LEAST_LOADED = range(3)

RULES = {
    "direct": ORDERED,
    "hierarchical": ORDERED,
    "alternate": ORDERED,
    "sticky": STICKY,
    "least-loaded": LEAST_LOADED,
}
DEFAULT_POLICY = "alternate"


def known_policy(policy: str | None) -> str:
    """The policy's name, or the default for None; an unknown name is refused."""
    name = (policy or DEFAULT_POLICY).strip().lower().replace("_", "-")
    if name not in RULES:
        raise InputError(f"There is no policy {policy!r}. Choose one of: {', '.join(RULES)}")
    return name
