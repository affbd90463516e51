"""Small networks and plans, and Erlang B by a way that netplan does not use."""

from io import StringIO

import pandas as pd
from scipy.stats import poisson

from netplan import Network

TRIANGLE_PLAN = """\
from,to,load_erl,trunk_cost,routes,trunks
A,C,5,1,A>C|A>B>C,6
A,B,10,1.5,A>B,19
B,C,,0,,19
"""

SEPARATE_GROUPS = """\
from,to,load_erl,trunks
A,B,10,20
B,C,4,12
C,D,20,36
"""


def network(text):
    return Network.from_frame(pd.read_csv(StringIO(text), dtype=str))


def erlang_b(load_erl, trunks):
    return poisson.pmf(trunks, load_erl) / poisson.cdf(trunks, load_erl)


def trunks_for(load_erl, gos):
    return next(n for n in range(1, 1000) if erlang_b(load_erl, n) <= gos)
