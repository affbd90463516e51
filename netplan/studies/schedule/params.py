"""The tuning numbers of the search for a schedule."""

from types import MappingProxyType

# With more groups, one module is little of the cost, and the two chains end within the optimizer's
# own noise of each other. So going back, the earlier years get less effort, and there is no branch.
SMALL_GROUPS = 30
# The plans that branching may make, times the groups: a plan's time grows about as its groups do.
BRANCHING_WORK = MappingProxyType({"quick": 0, "normal": 120, "thorough": 600})
# A branch is left alone unless it may save this share, since seeds move a cost by as much.
LEAST_GAIN = 0.005
