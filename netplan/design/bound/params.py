"""The lower bound's tuning numbers.

The first two guard the proof against rounding. Any values of the others give a valid bound: they
trade its tightness against time.
"""

# Rounding

SUM_ERROR = 1e-9
"""The share taken off a long sum before it is rounded up, well above a float's own error."""
SOLVER_ERROR = 1e-7
"""The share taken off HiGHS's bound, which is the size of its own tolerances."""
PRICE_DECIMALS = 4
"""The bound is rounded up to a possible cost if no price has more decimals than tariffs do."""

# Day-to-day variation

DAY_BANDS = 26
"""Bands of days. Each is a third of a standard deviation wide, and adds as much work as an hour."""
DAY_BAND_RANGE = (-3.0, 5.0)
"""The first and last edges, in standard deviations. Most calls are lost on the heavy days."""

# Cuts

ALL_SUBSETS = 14
"""Up to so many offices, every way to split them in two is a cut: 8,191 cuts at most."""
NEIGHBOURHOOD_CELLS = 1_000_000
"""With more offices, the most entries in the table of which office is inside which cut."""
NEIGHBOURHOOD_SIZES = 4
"""Sizes of neighbourhood drawn for each office. They crowd at the small end, so four reach most."""
LEAST_LENGTH = 1e-6
"""Added to each price, as a share of the mean, so that a free group still joins its offices."""
DEMAND_CLASSES = 4
"""The most widths, and the most targets, for which each cut is sized separately."""
DENSE_SHARE = 0.05
"""A matrix with more than this share filled multiplies faster as a dense one."""
CUTS_A_ROUND = 30
"""Cuts of each kind added in a round, with one more an office. More mostly repeat each other."""
LEAST_SHORTFALL = 1e-6
"""A cut that is short by less than this share of its need is met, to the solver's accuracy."""

# Failures

CUTS_UNDER_FAILURE = 400
"""In a round, only so many cuts, those with least to spare, are tried against every failure."""
OFFICE_FAILURES = 60
"""The most failures of offices that enter the cuts, since each needs all cuts sized anew."""
FAILURE_ROWS = 5_000
"""The rows that failures may add to the linear program, which keeps it to a few seconds."""
FAILURES_TESTED = 100
"""Only the failures that take out most trunks are tested for whether they bind."""
FAILURE_ROUNDS = 2
"""How often failures are chosen. Trunks move away from the first ones, which makes others bind."""
FAILURE_GAIN = 1e-3
"""No more failures are chosen once the last ones raised the bound by less than this share."""

# The first search: its rounds

PRICE_ROUNDS = 30
"""The most rounds of new columns and cuts. Normal service is usually steady in half as many."""
STEPS_A_ROUND = 150
"""First-order steps in a round. They then take about as long as finding the new columns."""
STEPS_BETWEEN_CLOCKS = 5
"""Steps between looks at the deadline. A whole round takes seconds on a mesh of 200 offices."""
LEAST_ROUNDS = 8
"""Before this, a bound that stands still may only mean that the prices have not yet moved."""
STEADY_ROUNDS, STEADY_SHARE = 3, 1e-4
"""The search ends when so many bounds in a row agree within this share."""
SIMPLEX_ROWS, SIMPLEX_ROUNDS = 700, 5
"""A program with no more rows is quick to solve exactly, and gets so many more rounds that way."""
SIMPLEX_ONLY_ROWS = 200
"""A program with no more rows is solved exactly from the start, which takes fewer rounds."""
DETOURS, SEED_DETOURS = 2, 4
"""Routes offered for each demand in a round, and at the start, when the prices are a guess."""
SEED_SIZES = (0.7, 1.5)
"""Shares of a group's usual size that are offered at the start, to lie on both sides of its own."""
LEAST_SEED_PRICE = 1e-3
"""Added to the starting prices, as a share of their mean, so that free groups have a length."""
LEAST_GAIN = 1e-6
"""A column joins only if it beats its rivals by this share of a usual price, so none repeats."""
NEAR_LIMIT = 2
"""A group whose largest size is under so many times its trunks may really be worth filling."""
SIZE_TOLERANCE = 1e-5
"""The search for a group's best size may stop within this share of its own load's cost."""

# The first search: the lengths of its steps

LEAST_ROW_PRICE = 0.1
"""Added to a group's usual price, as a share of the mean, so that a free group's price can move."""
LEAST_OPENING_PRICE = 1e-3
"""The same for a group with no fixed cost, as a share of its usual price."""
CUT_PRICE_SCALE = 0.1
"""A cut's usual price, over that of its groups. Many cuts share each group's price."""
COLUMN_PACE, ROW_PACE = 0.1, 0.15
"""The share of its usual size by which a column, and a price, is expected to move in a round."""

# The integer program over the cuts

INTEGER_GROUPS, INTEGER_NODES = 40, 50
"""The most groups and nodes. Cuts alone rule only in sparse networks, and little is gained late."""

# The second search: its effort

STEPS_AN_OFFICE = 50
"""The most steps, for each office. With a dozen offices the bound has then stopped rising."""
LEAST_POTENTIAL_STEPS = 100
"""If fewer steps can be afforded the search is left out, as the prices would hardly move."""
WORK_A_GROUP = 2_000
"""Sizing a group for one period takes about as long as pricing so many demands on it."""
WORK_AN_OFFICE, MOST_WORK = 20_000_000, 1_000_000_000
"""The work allowed, counted in demands priced on a group: it grows up to 50 offices."""
REVISIT_STEPS, NEAR_MARGIN = 5, 10
"""A group that would lose this many softnesses by opening is looked at once in so many steps."""
STEPS_BETWEEN_CUTS = 50
"""New cuts are sought this often, which gives the last ones time to find their prices."""
SEARCH_RUNGS, PROOF_RUNGS = 64, 512
"""Rungs of a group's ladder. Few overstate its earnings, so the last pass takes more."""
SIZE_STRIDE = 0.08
"""The share by which a group's size can change in a step. Its cost is flat near the best size."""
SIZE_SLACK = 1e-3
"""In the last pass, sizes within this share count as one, so a huge group needs few trials."""
LEAST_OPEN = 1e-3
"""A group that is open by less than this share carries too little to be worth adding up."""

# The second search: the lengths of its steps

PACE = (0.03, 0.005)
"""The first and the last step, as shares of a usual trunk's price. Long ones find the region."""
CUT_PACE = 0.1
"""A cut's step over a potential's. Many cuts share each group's price."""
SOFTNESS = (0.02, 0.003)
"""A group mixes sizes whose costs are this near, as a share of a usual group's, first and last.

Without it a group would flip between open and closed from one step to the next.
"""
MOMENTUM = 0.85
"""The share of a step's direction that the next keeps, which evens out zigzags."""
SLOPE_MEMORY = 0.99
"""The share of a slope's mean square that is kept at each step, so about 100 steps count."""
LEAST_SLOPE = 0.3
"""A price takes a full step only if about this share of its demand, or its cut, is unmet."""
