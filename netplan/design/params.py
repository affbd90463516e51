"""Every tuning number and time share of the optimizer, by step, each with its reason.

An *overshoot* is the log of a blocking over its target, so 0.1 is about 10% above the target.
A pair such as (2, 6) gives a count: the first number, plus the second times the draft's `pace`.
The lower bound keeps its own numbers in `bound/params.py`, since none of them affects a plan.
"""

from types import MappingProxyType


class Clock:
    """With a time limit, the share of it after which a step gives way to the next."""

    tandems = 0.15
    packing = 0.3
    modules = 0.5
    judging = 0.6
    search = 0.4
    calibration = 0.45
    rounding = 0.6
    trimming_checks = 0.7
    together = 0.8
    rivals = 0.8
    trimming = 0.9
    enumeration = 0.95
    # In seconds past the limit: for making the latest draft hold, and then for the bound.
    salvage_s, bound_s = 0.2, 0.4
    # Turning a draft into a plan takes up to about this long, so the search ends that much sooner.
    finishing_s_per_demand = 1e-4
    # The bound cannot stop before its first round ends. That takes about so many seconds for the
    # square of the offices, and for each demand: 9 s for 2,000 offices.
    bound_s_per_square, bound_s_per_demand = 2e-6, 6e-5


class Pace:
    """Steps are counted, not timed, so that a plan does not depend on the machine."""

    # Up to this many legs and cells, about a dozen offices, every step is taken in full.
    full_size = 2000
    # Even the largest network gets this share of the steps.
    least = 0.1
    # Above this pace a step is cheap enough for longer descents.
    brisk = 0.4


class Solving:
    """How closely the fixed point is solved during the search."""

    # Whole trunks are judged against the targets; a step of a descent needs less.
    whole_tolerance, real_tolerance = 1e-4, 2e-3
    # A warm start needs about 20 sweeps, so more than this means that it will not settle.
    most_sweeps = 100
    # The attenuation of every leg at a cold start: a little above the usual targets.
    cold_start = 0.05
    # A gradient need only point the right way.
    slope_tolerance = 1e-2


class Limits:
    """The freedom that the optimizer has unless the user says otherwise."""

    # Longer lists save less than 0.5%, and past so many demands their time is not worth that.
    alternates, alternates_if_large, large_demands = 10, 6, 2000
    # A route longer than the shortest by more groups than this has never paid.
    detour_hops = 4
    # A group that reserves more than this share of its trunks might as well take no overflow.
    reserve_share = 0.6
    # No group can use more than all the load plus so many deviations and so many bursts.
    ample_deviations, ample_bursts = 10, 12
    # A group may shrink to this, but not to zero, where its routes would vanish.
    least_real_trunks = 0.2
    # Installed trunks are free, but routes are ranked as if they cost this share of new ones.
    installed_price_share = 0.1
    # When looking for the limit that leaves no plan, passing one costs this many dear trunks.
    surcharge = 30
    # Releasing a free trunk is worth this share of the dearest, so that it goes too.
    free_release_share = 0.01


class Start:
    """The first drafts."""

    # A first route passes on about this share of a light load, and less of a heavy one.
    spill, spill_damping = 0.25, 0.1
    # With fewer groups an office than this, each is worth trying, with its own demand or not.
    sparse_groups = 4
    # With full lists, groups start this many deviations leaner and reserve this many.
    lean_deviations, reserve_deviations = 0.5, 0.25
    # From this mean load, least-loaded routing reserves a trunk at least. The model is too kind to
    # groups with none, and plans that had some were 0.1% to 0.4% dearer.
    reserving_erl = 5
    # The chance that a group has room, assumed while the first lists are filled.
    chance_of_room = 0.75
    # With offers, groups grow so many times to their loads, on rows that overshoot by this much.
    growths, far_short = 5, 1.5
    # Enough of a descent to rank starts against each other.
    steps = 10
    given_hierarchy_rounds, mesh_rounds, hierarchy_rounds = 2, 5, 8
    # Below this pace, only the likeliest set of each number of tandems is sized.
    several_tandems_pace = 0.5
    # A hierarchy this near the best mesh may overtake it once its routes are freed.
    hierarchy_handicap, concave_hierarchy_handicap = 1.05, 1.15
    # Direct routes have no choices, so sizing alone settles them.
    direct_rounds, eccs_rounds = 6, 3
    # Seeds differ by about 0.2%, and the best of three gets most of that.
    thorough_restarts = 2


class Sizing:
    """Trunks and reserves as real numbers: the exponential method of multipliers."""

    # A row's penalty grows as this power of its blocking. Steeper ones make the descent zigzag.
    steepness = 3.0
    # A miss also costs this many usual multipliers times half its square.
    wall = 4.0
    # A row's usual multiplier, in trunks for each deviation of its load, as Erlang B has it.
    usual_multiplier = 0.3
    # It also has this many times the tolls that the lost calls save, or losing more would pay.
    shedding = 3.0
    # Added to a load, so that a demand with none still has a multiplier.
    least_load_erl = 0.1
    # Steps of L-BFGS-B between two changes of the multipliers.
    steps, slow_steps, settling_steps = 7, 5, 8
    # A line search may take this many steps, and a descent this many more than it was given.
    line_steps, spare_steps = 3, 2
    # A descent ends when a step gains less than this share of the merit.
    least_gain = 5e-6
    # The first step is this share of a Newton step, since the curvature is only a guess.
    first_step = 0.3
    # A cheap group is scaled as if it cost these shares of its worth and of the mean price.
    worth_floor, price_floor = 0.3, 0.02
    # In one descent a group may lose a deviation and this share, or gain twice that.
    trunk_reach = 0.05
    # And its reserve may move by one trunk and this many deviations.
    reserve_reach = 0.1
    # A multiplier moves by this power of blocking over target, with its log within these bounds.
    update_power, update_bounds = 1.5, (-1.2, 1.5)
    # It also takes over half of the wall's slope, up to this overshoot.
    wall_overshoot = 0.5
    # Multipliers stay within these factors of the usual, from where they can still come back.
    multiplier_bounds = (0.002, 1e4)


class Rerouting:
    """Routes by implied cost."""

    rounds, rounds_after_regrouping = (2, 6), (2, 4)
    # The share of demands that move falls from the first round to the last: all would stampede.
    first_movers, fewer_movers, least_movers = 0.6, 0.4, 6
    # The search ends after so many rounds that change no route and less than this of the cost.
    quiet_rounds, quiet_change = 3, 2e-4
    # Bold moves that raise the expected cost by more than this factor are taken back.
    bold_moves, upset = 2, 1.01
    # A list changes only if that gains this share of the demand's usual multiplier.
    least_gain = 0.003
    # Each route that a table gives must earn this share of it, or transit lists would sprawl.
    route_toll = 0.02
    # Beyond these, a blocked group's price and a missed row's penalty would swamp all others.
    most_attenuation, most_log_penalty = 5, 3
    # A group all but closed to overflow shows no price for it, so keep it near the first-route's.
    overflow_price_bounds = (0.8, 3)
    # Once a group is sized well, a first-route erlang costs this many trunks.
    settled_price_bounds = (0.9, 1.3)
    # Candidates are ranked by price, plus these usual prices for a hop and for its attenuation.
    hop_toll, blocking_toll = 0.02, 0.3
    # A group that loses first routes keeps this share and so many trunks, for its overflow.
    kept_share, kept_trunks = 0.3, 0.5
    # With minutes, so many of the heaviest demands try another order. Each trial solves the model.
    reordered = 60
    # A lost call is charged this many times the free route that could have taken it, to break ties.
    lost_premium = 1.01


class Shortening:
    """Dropping the alternates that earn next to nothing."""

    # Shorter lists may cost this share of the plan, which is under the noise between seeds.
    allowance = 0.0006
    # No list is cut below so many routes: the first few always earn their place.
    short_list = 3
    # Each trial takes two descents, so a large network gets few, and below this pace none.
    trials, rounds, pace = (0, 6), 2, 0.2
    # A trial shortens this share of the long lists, and after a failure so many times fewer.
    first_share, retreat = 0.8, 2
    # A trial of a smaller share would drop too few routes to be worth its time.
    least_share = 0.3
    # With no resizing, a demand drops routes that carry up to this share of the calls it may lose.
    idle_share = 1 / 3
    # It must then stay under this share of its target, which leaves room for the model's error.
    safe_share = 0.6


class Grouping:
    """Which groups exist."""

    # A group that the descent shrinks below this many trunks is closed.
    least_open_trunks = 0.4
    # Each trial takes two descents, so a large network gets few.
    trials = (5, 25)
    # The first batch changes one group in this many, and a failed batch is divided by this.
    batch_divisor, retreat = 12, 3
    # Sizes tried for a new group, as shares of its own pair's load.
    opening_sizes = (0.4, 0.7, 1.0, 1.3)
    # A change is not tried if it seems to lose more than this share of the group's cost.
    least_promise = -0.1
    # A trial gets two descents and some route moves; the draft to beat gets as many steps.
    steps, route_moves = 6, 3
    # A trial is kept below this share of the expected cost, which is past the model's noise.
    kept_below = 0.9998


class Rounding:
    """To whole trunks and reserves."""

    stages = (2, 3)
    # A stage rounds this many even shares of what is left, so the hardest get more stages.
    stage_shares = 1.5
    reserve_steps, dive_steps = 7, 5
    # How many times the least reserve may be raised to remove a second stable state.
    stability_turns, stability_rounds = 3, 3
    # A free group is cut until it blocks this share of the smallest target.
    negligible_share = 1e-5
    # With minutes, so many groups of one module are closed on trial. Each takes a few solutions.
    closing_trials = (5, 25)


class PortLimits:
    """Offices that have a limit on their ports."""

    # A port's price rises by this many usual trunks for each deviation by which a limit is passed.
    stiffness = 2.0
    # Whole trunks go by this share of the excess at a time, since that moves the others' worth.
    shed_share = 0.34
    # Where ports are scarce, free trunks cost this share of the dearest: too little to sway a plan.
    token_share = 1e-4


class Together:
    """Whole trunks and reserves together, on the linearised model."""

    # Past these, every row's derivatives and a dense program take longer than they are worth.
    most_groups, most_work = 140, 3e6
    turns, turns_if_greedy = 10, 4
    # Rows below this overshoot cannot miss by a small move; the worst few are always kept.
    least_overshoot, worst_band = -1.0, 0.1
    # The linear model errs with the distance moved, so its square costs this many trunks.
    toll, first_toll = 0.05, 0.5
    # After an answer that misses, it costs this many times more, so that the turns close in.
    toll_growth = 2.0
    # An answer that overshoots by this is no place to go on from. So many misses get more trunks.
    astray, mended = 0.05, 2
    # A reserve counts for this many trunks of distance: on a mesh it is foreseen worst.
    short_list_reserve_weight, long_list_reserve_weight, short_list_routes = 2, 40, 3
    # A move is not believed to raise a table entry, or to lower a blocking, by more than this.
    most_change, most_relief = 1e3, 0.8
    # Rows aim this far under their targets.
    margin = 1e-3
    # The tabu search makes so many changes for each group, or in all. More gain next to nothing.
    changes_a_group, least_changes = 60, 2000
    # A changed group then stays for up to this many times the root of the groups.
    bar_share = 0.4
    # A broken row's fine rises by this factor at each change, and all fall by this when all hold.
    rise, fall = 1.03, 0.8


class Greedy:
    """Adding and removing trunks, a few at a time."""

    most_steps, quick_steps, local_steps = 200, 30, 3
    # Adding stops after so many steps with no gain, and two more for each channel of a call.
    patience = 8
    # Even a row that barely misses has this weight, and a group needs this share of the best help.
    least_miss, least_help = 0.01, 1e-3
    # The best one in so many of the named groups grow, by this share of what the slope asks.
    named_divisor, step_share = 3, 0.5
    # The first batch trims one group in this many.
    batch_divisor = 10
    # So steep that only the rows next to their targets count.
    trim_steepness = 12.0
    last_trims, trims_a_turn = 3, 10


class Calibration:
    """Correcting the model by short measurements."""

    # Routing on the corrected model gains more than any later step, so it gets many rounds.
    rounds, reserve_stages = (2, 15), (1, 3)
    # How far the log of the model's error is expected to move from one measurement to the next.
    first_doubt, second_doubt, later_doubt = 0.3, 0.1, 0.04
    # Where spare trunks save minutes, a wider margin costs little and spares several checks.
    minutes_margin = 0.08
    settling_rounds, settling_steps = 2, 6
    # Below this share of its target, a row's error says little about its error at the target.
    far_below = 0.1


class Check:
    """Measuring a draft, by the exact chain and by simulation."""

    # The states of all layouts together that take about as long to solve as a simulation does.
    exact_states = 200_000
    # Standard errors by which a simulated figure must be inside the allowance.
    sureness = 2.6
    # The allowance over all days. The days are integrated to this share of a blocking, and a
    # simulation of them is held to the same: with the usual one, a lucky run passes a near miss.
    days_allowance = 0.01
    # The noise at which a row that is just at its target is confirmed.
    precision = 0.014
    # A first look is noisier: by the log of the rows, since a margin is cheaper than a long run.
    first_noise = ((2, 3), (0.023, 0.036))
    # One simulation is seconds of work for a dozen offices, and half a minute at most.
    calls_a_row, call_bounds = 8e5, (1.5e8, 1.2e9)
    # It is longer in proportion beyond so many failures, or each run would be mostly warm-up.
    usual_failures = 100
    # A row that the longest simulation leaves this noisy gets a larger chain.
    hopeless_noise = 0.04
    # Some 20 levels of daily load are solved, but only the heaviest need all the states.
    solves_over_days = 10
    # If more streams must be simulated, no failure is likely to leave a part that is small.
    few_streams = 20
    # A pilot runs for this long if its calls are within these bounds, but is never very short.
    pilot_holding_times, pilot_calls, shortest_pilot = 12_000, (4e6, 2e7), 3000
    # It takes at most this share of the calls of a full check.
    pilot_share = 0.2
    # A failure's target is looser, and so is sooner measured.
    pilot_failure_share = 0.25
    # Rows under this share of their target can be this much noisier, and so can the worst few.
    near_share, far_relief, noise_quantile = 0.6, 4, 0.95
    # In holding times. A shorter run would be mostly warm-up.
    shortest = 500
    # In this long, even the minutes that overflow are measured to about 1% of their own cost.
    metered_holding_times = 20_000
    # With more failures than the model can take, a stopped search gets this many holding times.
    glance = 30
    # Where rows are very noisy, a first look is at most this many times as long as the pilot.
    bursty_growth = 4
    # A run in doubt is extended so often, each time by a factor within these bounds.
    extensions, least_extension, most_extension = 4, 1.7, 8.0
    # It aims at this share of the noise that would do, and is dropped unless this much longer.
    noise_margin, least_gain = 0.75, 1.3
    # A patient check ends short of full precision only if each row is surely within this allowance.
    early_allowance = 0.015
    # A row this many standard errors above its target is not worth a longer run; and the same
    # where a repair costs only a trunk or two.
    missing_errors, hasty_errors = 1.5, 0.5


class Repair:
    """Checking a plan, and changing it until it holds."""

    most_turns = 14
    # The first turns may take trunks away. Later ones only add, which must come to an end.
    trimming_turns, rounding_turns = 3, 6
    # The model's error changes with each group that moves, so a move costs this many trunks here.
    toll = 0.15
    # With more trunks than this, a plan that a simulation has passed is not trimmed again.
    few_trunks = 300
    # All the checks of one plan together: a few minutes on two cores.
    most_calls = 4e9
    # A row measured worse than this is not confirmed by buying trunks: that would cost too much.
    too_noisy = 0.07
    # Standard errors to aim under the target: at first, for each turn and each tenfold of rows,
    # and for the last run. About half of all first checks then pass.
    caution, caution_a_turn, caution_a_decade, caution_at_last = 0.3, 0.3, 0.65, 1.5
    # The overshoot given to a row that was seen to miss where the model says that it holds.
    forced_overshoot = 1e-3
    # It grows by this factor in each turn that only adds, so that a stubborn row ends the loop.
    forced_growth = 2.5
    # Up to so many rows that are too noisy are confirmed even so, unless noisier than this.
    few_noisy_rows, hopeless_noise = 5, 0.4
    # On a large network this share of the rows is few too, since their trunks are little of it.
    noisy_share = 0.1
    # The model is far too kind to a demand whose peakedness less 1 is this many times its load.
    bursty_ratio = 3
    # A plan that its check leaves undecided must be this much cheaper than one that it confirms.
    undecided_handicap = 0.05


class Enumeration:
    """The likely plans of a tiny network."""

    most_offices, most_groups, most_cases = 4, 6, 10
    # Budgets that keep this step to seconds: sizes listed, cells screened and states solved.
    most_sizes, screened_cells, checked_states = 300_000, 90_000, 2_500_000
    # Setting up a chain costs about as much as solving this many states.
    overhead_states = 5000
    # With daily variation, an exact check takes about this many times as long.
    days_factor = 6
    # The largest overshoot, by the model, of a plan that truly held.
    doubt = 0.45
    # With no exact check, the screening is within this of the model solved in full.
    screening_doubt = 0.02
    # The model errs in minutes and transit by up to this share of their cost, times its doubt.
    cost_doubt = 0.2
    # No greater error in log blocking is carried over from one plan to another.
    most_error = 2.0
    # A smaller share of the cost is only rounding.
    least_gain = 1e-9
    # How much more doubt the mean overshoot gets before reserves are tried, and its budget.
    doubt_without_reserves, first_pass_divisor = 0.3, 3
    # The model's error moves by about this between two plans, and this for each trunk between.
    error_drift, error_drift_a_trunk = 0.02, 0.05
    # A group is tried up to its load, with this spill, plus so many deviations and calls.
    spill, deviations, calls = 1.3, 5, 4
    # Past this many ways to list routes, only one demand's list changes at a time.
    most_routings = 64
    # The reserves tried in each group, from none, where one, two, three or more groups matter.
    reserve_counts = (6, 4, 3, 2)
    # Screening starts from this attenuation and takes this many sweeps.
    start, sweeps = 0.02, 14


class Downhill:
    """Listing the plans of a tiny network with offers."""

    # The search ends after so many turns that find no better plan.
    patience = 4
    # A demand chooses among so many paths, and tries every order of so many.
    most_paths, permuted_paths = 5, 3
    # Up to so many ways to list routes each get a start of their own.
    most_routings = 256
    # A turn goes on from the best plans of so many routings, and from so many of the best of all.
    leaders, best = 32, 16
    # Besides single modules a group moves by so many, to cross long distances in few turns.
    stride = 4
    # A miss costs this many usual trunks and multipliers, which is about what mending it would.
    miss_price = 1.5
    # Plans are near the best if they cost more by less than an overshoot of this much would.
    near_misses = 0.6


class Rivals:
    """Simpler designs, which are finished too if they might be cheaper."""

    # A rival is not expected to end below this share of its first estimate.
    hierarchy_floor, dynamic_hierarchy_floor, eccs_floor, direct_floor = 0.99, 1.005, 0.995, 0.95
    # In modules, a hierarchy that might beat the mesh is within this share of ECCS.
    lumpy_hierarchy_floor = 0.95
    # Under lighter loads, direct routing is never within so small a share of the lower bound.
    heavy_erl, negligible_gap = 1000, 0.0025
    # The ECCS cost that is only shown gets so many steps of adding and of trimming.
    eccs_steps, eccs_trims = 40, 8


class Explaining:
    """The work after the search: the limits that leave no plan, and trunks that could go."""

    # Rounds of sizing, of routing and of sizing again, once the limits are lifted.
    lifted_rounds = (4, 8, 6)
    # More reasons, names or missed demands than these would hide the first.
    most_reasons, most_names, most_misses = 12, 3, 3
    # With minutes, the multipliers are raised by at most this factor to explain what trunks cost.
    most_metered_level = 3.0
    # Under this share of its target, a demand on free trunks could grow for nothing.
    idle_share = 0.01
    # Spare trunks are shed in short descents, until none moves by more than this.
    release_rounds, release_steps, release_change, release_trims = 30, 5, 0.05, 20


class Modular:
    """The search in whole modules, as a whole."""

    # Two lines of search run side by side, whatever the number of cores.
    lanes = 2
    # The epochs that each effort adds to the one before.
    epochs = MappingProxyType({"quick": 1, "normal": 3, "thorough": 8})
    # Past a dozen offices an epoch's budgets grow with the demands, up to this many times.
    usual_demands, most_size = 66, 6
    # With fewer groups than this there is less to search, in proportion.
    few_groups = 12
    # A choice is judged again if its merit has improved by this share of the network's value.
    clear_gain = 0.004
    # With more flows than this, screening one candidate takes most of a minute.
    vast_flows = 30_000
    # The candidates that are remembered, on a network of the usual size.
    pool = 300
    # A group is coarse if a rung is at least this many deviations of a usual load.
    coarse_deviations = 1.0
    # Rungs are at least this share of a group apart, so that a large one has few.
    rung_share = 0.02
    # Free trunks are routed over as if they cost this share of the mean.
    least_price_share = 0.05
    # Where lumps are under this share of a usual group's cost, real numbers are tried too.
    small_share = 0.3
    # The screening model is first taken to understate log blocking by this much.
    first_need = 0.6
    # Then the median of so many verdicts is used, each within this overshoot of its target.
    needs_kept, telling_overshoot = 12, 1.0
    # How often trunks are added to the best candidate while nothing is known to hold.
    reinforcements = 20
    # Up to so many flows, the evaluator's model trims the fine groups, after so many rounds.
    trimmed_flows, trimming_rounds = 700, 5
    # With minutes it does so up to this many, since the screening model prices those roughly.
    metered_flows = 3000
    # With so few flows, one list of routes is much of the cost, so it chooses those again.
    rerouted_flows = 100
    # It then sizes so many other choices too, and so many of the best are rounded and checked.
    resized_rivals, finished_rivals = 5, 2
    # One is not rounded if it seems dearer than the plan in hand by this share.
    resizing_doubt = 0.003


class Packing:
    """Steady loads packed into groups."""

    # A piece is at most this share of a module, and half that if its demand nearly fills one.
    piece_share, filling_share, most_pieces = 0.25, 0.7, 4
    # Plans that just hold keep about this margin. The search corrects it, within these bounds.
    first_margin, margin_bounds = 1.2, (0.3, 3.0)
    # It moves by this share of the spare log blocking, and by no more than this at a time.
    margin_gain, margin_step = 0.06, 0.08
    # An office's margin follows this share of its trunks' log worth, and keeps this of the past.
    learning, memory = 0.2, 0.9
    # Own load that does not fit is routed elsewhere already, so this share of it is no overflow.
    own_credit = 0.6
    # Moves in an epoch; for each piece in a short annealing, and at most; and how many of those.
    moves, moves_a_piece, most_moves, reheats = 30_000, 10, 10_000, (4, 40)
    # A move takes longer where demands have more pieces than this, so fewer are made.
    usual_pieces = 2
    # An epoch's first annealing is this many times longer. On small networks it starts afresh.
    first_length, restart_size = 6, 2
    # Temperatures, as shares of a usual first rung's cost. Reheats vary by this log spread.
    hot, warm, cold, heat_spread, slices = 0.15, 0.1, 0.02, 0.5, 8
    # Built groups are mostly the cheap ones, so "usual" prices are taken at this quantile.
    usual_quantile = 0.25
    # A move lays again at most so many pieces for each group, and ends if this many rungs dear.
    most_lifted, hopeless = 12, 3.0
    # It then relieves so many of the groups that suffered most.
    reliefs = 3
    # Only near groups are worth building, so a step up draws one more for each so many offices.
    offices_a_draw = 6
    # Each hop costs this share of a trunk, so that idle trunks draw no long detours.
    hop_toll = 0.05
    # The table of best rungs has so many loads, and overflow is nil beyond this margin.
    table_loads, widest_margin = 512, 5
    # Packing ends once its best is this share of the network's value behind.
    most_lag = 0.02


class Screening:
    """The screening model. Its phases are sweeps, two chances of rerouting, and 1 to move reserves.

    The first chance is for any demand, and the second for one near a change. Rerouting more than
    about a sixth of the demands in a sweep makes them stampede.
    """

    first = ((1, 1, 1, 0), (3, 0, 0, 0), (2, 1, 1, 0), (4, 0, 0, 0))
    glimpse = ((1, 0, 0.5, 0), (3, 0, 0, 0), (1, 0, 0.5, 0), (4, 0, 0, 0))
    stage = ((10, 0.03, 0.15, 1), (5, 0, 0, 0))
    tuning = ((14, 0.1, 0.1, 1), (6, 0, 0, 0))
    resizing = ((4, 0, 0, 1),)
    resting = ((10, 0, 0, 0),)
    # On a vast problem, rerouting every demand once takes a quarter of a minute.
    vast_first = ((4, 0, 0, 0), (4, 0.2, 0.2, 1), (2, 0, 0, 0))
    vast_stage = ((4, 0.1, 0.1, 1), (2, 0, 0, 0))
    # Routes stop improving after about so many stages from nothing, or after a change of bias.
    first_stages, retuning_stages = 5, 2
    # The log blocking that a changed candidate may yet shed before each of its stages.
    allowances = (1.0, 0.4, 0.2)
    # A call of the kernel costs Python as much as so many sweeps of a flow.
    overhead = 400

    # A row's penalty is this power of its blocking, up to this many times the norm of all.
    power, knee, least_norm = 4, 1.5, 0.1
    # Headroom is judged this far from the rows' norm toward the worst, which is noisier.
    worst_weight = 0.6
    # Rows above this share of the worst gain emphasis at this rate, up to this factor.
    emphasis_from, emphasis_gain, most_emphasis = 0.75, 0.1, 2.0
    # The shares of a change that a sweep takes, for blocking, prices and the level of the load.
    damping, price_damping, level_gain = 0.7, 0.4, 0.6
    # Overflow parcels move together, which adds this much peakedness for each deviation.
    coupling = 0.15
    # The idle trunks of an office's groups, in deviations: at usual targets, and after failures.
    idle_deviations, failure_deviations = 2.0, 1.0
    # The load moves by at most this share in a sweep, and stays within this factor of the true.
    level_step, most_level = 0.2, 10.0
    # A group's chain starts so many deviations below its load, and keeps at most so many states.
    chain_deviations, chain_states = 6.0, 4096
    # Even in a nearly empty group, calls arrive at this share of their mean rate.
    least_rate = 0.1
    # What a new group, and a row not yet swept, start from.
    first_price, first_blocking, first_row_blocking = 0.01, 0.1, 0.01

    # In a sweep, a group may change its reserve with this chance; all at once would oscillate.
    reserve_chance = 0.2
    # A rerouted demand drops an alternate with this chance. Its fear of blocking is lognormal.
    drop_chance, caution_spread = 0.2, 1.0
    # A list grows by so many routes at a time. A search that finds a listed one is tried so often,
    # with that route's groups up to this many times dearer.
    new_routes, retries, shunning = 3, 2, 3.0
    # A hop costs this share of the mean price: little for an alternate, much for a first route.
    hop_toll, first_hop_toll = 0.05, 1.0
    # The model understates congestion, so a list is chosen as if blocking cost this much more.
    keenness = 20.0
    # It understates less at the high blocking that is allowed after a failure.
    failure_keenness = 3.0
    # A finalist also tries less, which cuts well served demands' lists but can make all collapse.
    tuning_keenness = (20.0, 4.0, 1.0, 4.0, 1.0)
    # A price grows by e for each 1 / crowding deviations of load, and a list must gain this share.
    crowding, least_gain = 1.5, 0.002
    # The most chance that a demand beside a changed group picks a new first route; and of any.
    lead_chance, leading_share = 0.3, 0.01

    # In a stage, fine groups move so often, by up to this many deviations and this share.
    resizes, resize_step, growth = 2, 0.3, 0.2
    # Growth goes by worth over price, up to this ratio.
    most_worth = 4.0
    # They are rounded with this share of a rung of noise, or small moves would never happen.
    dither = 0.25
    # Trunks are added in at most so many steps, each this share of what seems to be lacking.
    top_ups, top_up_share = 12, 0.3
    # A start that lacks more log blocking than this is grown before the annealing gets it.
    far_short = 2.0
    # A row's usual multiplier, in money, counts as this much penalty when tolls are weighed.
    exchange = 1.5
    # Each port past an office's limit costs a candidate this many usual trunks.
    port_fine = 5.0


class Tabling:
    """Next-hop tables for a candidate that the annealing has routed from the source."""

    # Its first tables are rough, so all lists move at first. Phases are as in `Screening`.
    first = ((6, 0, 0, 1), (4, 0.3, 0, 1), (6, 0, 0, 1))
    # Stages of tuning follow, each kept if it gains.
    first_stages = 3
    # Prices answer a move within about so many sweeps.
    sweeps = 2
    # This share of the lists may change first routes in one trial, and then the rest adapt.
    leaders, after_leading = 0.06, ((4, 0, 0, 1), (2, 0.1, 0, 1), (4, 0, 0, 0))
    # Tables upset the first routes that the packing chose, so trials get more work than usual.
    work_factor = 2
    # A factor on the screen's own keenness, since one entry may add several routes at once.
    keenness = 0.3


class Annealing:
    """Annealing the numbers of modules."""

    # One lane's sweeps of a flow in an epoch, and the factor on that where nothing is packed.
    work, work_alone = 5e5, 2
    # A small network has few neighbours, and is done after so many tries for each group.
    tries_a_group = 20
    # Most moves are ruled out unscreened, by so many cuts at most. So many of those count as a try.
    most_cuts, draws_a_try = 300, 6
    # Neighbours are kept within so many of the screening model's usual errors; the best so many.
    neighbour_doubts, kept_neighbours = 3.5, 12
    # With more groups, neighbours are many, and are looked at only after an effort's last epoch.
    listed_groups = 45
    # With so few groups, one lane starts from any of so many of the best.
    small_groups, reach = 30, 30
    # Each lane's first temperature, as a share of a usual step's cost, and the last over the first.
    heats, cooling = (0.1, 0.3), 0.2
    # Each lane's factor on the price of headroom, so that one keeps nearer to plans that hold.
    stakes = (1.0, 2.0)
    # 1% of headroom is worth about 1% of cost: less if spare, up to this much, and more if lacking.
    spare_price, most_spare, lack_price = 0.5, 0.08, 1.5
    # A move is not screened unless this many times its added cost, and this luck, could save it.
    best_gain, luck = 3.0, 0.03
    # Routing is random, so a choice that is known is screened again with this chance.
    revisiting = 0.1
    # The choices handed on, and those remembered meanwhile.
    kept, remembered = 100, 2000
    # The start's own line of descent is dropped when this share of the network's value behind.
    most_lag = 0.06


class Stepping:
    """The walks by which both annealings change the trunks."""

    # The chance that a walk begins by adding, and the same when the plan is short of trunks.
    adding, adding_if_short = 0.3, 0.6
    # After each step it may end, leap anywhere, or go the same way again.
    ending, leaping, repeating, longest = 0.4, 0.2, 0.2, 4
    # A step takes the best of up to this many times the root of the groups that it could take.
    greed = 0.7
    # The chance that a step down closes a coarse group, or a fine one, altogether.
    closing, closing_fine = 0.1, 0.5
    # A step moves between these shares of the trunks of the step before.
    matching = (0.5, 1.2)
    # Up to so many groups, all choices so many rungs down and up are listed, and so many screened.
    reaches = ((10, (3, 2)), (21, (2, 2)), (45, (2, 1)), (120, (1, 1)))
    most_neighbours = 200


class Judging:
    """Short simulations of the likeliest candidates."""

    # A first look lasts this long over the target, and at least so many holding times.
    first_look, least_holding_times = 4.0, 20
    # Each look's length, in first looks. The last has a standard error of about 6%.
    looks = (1, 3, 8, 24)
    # An epoch's calls, and the share spent after packing. They must allow so many last looks.
    calls, share_after_packing, least_finalists = 6e7, 1 / 3, 3
    # An epoch's candidates, if simulated and if judged by the evaluator's model in so many turns.
    most_simulated, most_modelled, model_turns = 60, 9, 3
    # The sweeps of a flow spent on first routes before a candidate is judged.
    polish_work = 40_000
    # The usual error in log blocking of the screening model: for a candidate, and between rows.
    screen_doubt, model_doubt = 0.55, 0.3
    # A row's bias is learnt in full above this share of the worst row, and is at most this.
    telling_share, most_bias = 0.3, 2.0
    # A candidate with less chance of holding is not judged.
    least_chance = 1e-4
    # One that missed by less than this overshoot is tuned and judged again, so many times.
    near_miss, retries = 0.5, 3
    # Looks end if tuning, at this gain a turn, cannot save it, or if it holds by so many errors.
    tuning_gain, sureness = 0.3, 3.0
    # Before the last look, reserves get so many descents, for the rows above this quantile.
    reserve_rounds, worst_quantile = 2, 0.9
    # Fine groups are resized for this undershoot, which is believed from up to this overshoot.
    aim, repairable = 0.04, 0.5
    # A candidate below this overshoot is a finalist, since the last look is noisy.
    held_below = 0.03


class Confirming:
    """Checking the finalists in full."""

    # After so many have failed, a plan in hand is kept; with none, twice as many are tried.
    failures = 3
    # Checks of one finalist, and of one with fine groups, which can be repaired.
    turns, resizing_turns = 2, 6
    # Tuning is tried up to this overshoot, taken so many errors high, and aims lower each turn.
    near_miss, errors, margin = 0.2, 1.0, 0.02
    # A module is tried without if this share of the model's rise leaves less than this overshoot.
    rise_share, least_rise = 0.5, 0.1
    # It first gets so many first looks, and stays if a row then misses by so many errors.
    glance, sure_errors = 2, 2.0


class Surviving:
    """Plans that outlive failures."""

    # Shared risks can call for three paths where any two have one in common.
    most_disjoint = 3
    # The program for disjoint paths is small, and is solved within far fewer nodes than this.
    nodes = 2000
    # A backup over a group not yet built seems this much dearer, and shared trunks cost this share.
    unbuilt_factor, shared_share = 1.5, 0.2
    # With no time to search, each group blocks this share of what a failure may cost a demand.
    ample_share = 0.02
    # With so few demands the search needs no plan for normal service to start from.
    few_demands = 20
    # The flows that the evaluator's model can take at once.
    model_flows = 6000
    # Beyond so many, the search leaves out the failures of groups that its start does not build.
    all_failures_flows = 20_000


class Reinforcing:
    """Spare trunks by simulation, where there are too many failures for a model."""

    # Full checks, and the most turns of adding trunks before each.
    checks, turns = 4, 25
    # Each turn's runs, in first looks. They grow as the failures in doubt become few.
    lengths = (1, 2, 4, 8, 16)
    # The share of its target that a row aims at, so that the full check confirms it.
    aim = 0.95
    # A failure is run again within so many errors of that, and gets trunks so many errors above it.
    doubt_errors, sure_errors = 2.0, 0.5
    # A row asks for this many deviations of its load, for each unit of log blocking too much.
    deviations = 0.5
    # It asks this much more each time that it misses again, up to this factor.
    insistence, most_insistence = 1.4, 10.0
    # A group has trunks to spare beyond its carried load and so many deviations.
    idle_deviations = 1.0
    # Free trunks get this price, so that no more are added than help.
    least_price = 1e-6
    # A smaller fraction of a module is not added, since a later turn can still add it.
    least_fraction = 0.4
