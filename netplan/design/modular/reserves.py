"""Set a candidate's reserves by the evaluator's model, which is the closer one.

That lowers the worst blocking by up to a fifth, and so saves many a candidate that nearly holds.
"""

from dataclasses import replace

import numpy as np

from netplan.design.draft import Draft
from netplan.design.modular.screen import Candidate, Screen
from netplan.design.params import Judging, Modular
from netplan.design.rounding.dive import round_to_nearest
from netplan.design.search.sizing import settle_sizes


def with_closer_reserves(
    screen: Screen, candidate: Candidate, measured: Draft, ratio: np.ndarray
) -> Candidate:
    """`ratio` is each row's blocking over its target in `measured`, which has the same trunks."""
    problem = screen.problem
    # With minutes, `fine_groups` sets the reserves for what they save. Failures make this slow.
    large = problem.survive or len(problem.flows[0]) > Modular.trimmed_flows
    if problem.meter or large or not problem.reserves:
        return candidate
    draft = screen.draft(candidate.trial)
    bias = np.clip(
        np.log(ratio + 1e-12) - measured.overshoot, -Judging.most_bias, Judging.most_bias
    )
    # Whatever the level, it is the worst rows that are to gain.
    draft = draft.but(bias=bias - np.quantile(draft.overshoot + bias, Judging.worst_quantile))
    held = np.array([draft.trunks >= 0, draft.trunks < 0])
    tuned = round_to_nearest(settle_sizes(draft, Judging.reserve_rounds, held=held))
    if tuned.overshoot.max() >= draft.overshoot.max():
        return candidate
    return replace(candidate, trial=candidate.trial._replace(reserved=tuned.design.reserved))
