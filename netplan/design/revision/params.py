"""The tuning numbers of a revision, each with its reason, as in `design/params.py`."""

from netplan.design.params import Check


class Revising:
    """Starting from a plan in service."""

    # By default a change costs this many usual trunks, so that none is made to save less than one.
    change_trunks = 1.0
    # Rows aim two standard errors of a full check under their targets, so that one check will do.
    margin = 2 * Check.precision
    # With a larger overshoot than this, the plan in service is not worth checking as it is.
    may_hold = 0.04
    # A small change moves the model's error by about this. Added trunks move it so much faster.
    least_doubt, growth_weight = 0.01, 2.0
    # The standard errors by which a pilot, and a full check, show that a row misses.
    pilot_errors, full_errors = 4.0, 2.0
    # A full check that shows nothing is repeated this many times as long.
    patience = 3.0
    # The first turns may undo changes. Later ones only add, which must come to an end.
    trimming_turns = 3
    # A free group gets more trunks once it blocks this share of the smallest target.
    felt_share = 0.01
    # A plan with a row above this share of its target is not trimmed and simulated once more.
    tight_share = 0.85
    # A plan made afresh changes about this share of the groups and demands, once it is tidied.
    changed_share = 0.4
    # It saves at most about this share of what single changes cost, and more if sizes are lumpy.
    fine_gain, lumpy_gain = 0.1, 0.4


class Mending:
    """Single changes to a plan in service."""

    # The most steps of mending, and the moves that each tries with the full model.
    steps, trials = (8, 32), (2, 3)
    # A move is not tried if it promises less than this share of the best.
    least_promise = 0.4
    # So many groups are offered for growing and for opening, and so many demands for rerouting.
    groups, movers = 3, 200
    # The calls' worth of trunks by which a group may grow in one move.
    strides = (1, 2, 4, 8)
    # A row 10% under its target weighs a third of one that is at it.
    steepness = 11.0
    # No move counts as cheaper than so many trunks, or tiny gains would use up the steps.
    least_price_trunks = 0.25
    # A batch has a move for each so many missed rows; more would stampede.
    misses_a_move = 6
    # Trials at undoing routes and reserves, and at taking trunks out.
    undoings, trims = (4, 36), (2, 10)
    # The groups whose growth is given up on trial, and the steps that may then make up for it.
    swaps, swap_steps = (1, 7), (2, 6)


class Releasing:
    """Trunks in service that could go."""

    # If so many trials find no trunk to take, the long descent would find few.
    trials = 3
    # Groups of one module that are tried without it, the idlest first.
    closings = (2, 10)
    # A row at its limit may rise by this much, which is within the model's own tolerance.
    unfelt = 1e-3
    # With less than this share of the trunks gone, the model needs no new correction.
    slight_share = 0.02
    # After so many measurements that fail, no trunk is listed.
    checks = 5
