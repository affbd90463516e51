# The public names of netplan.queues; __init__.py loads each on first use.

from netplan.queues.erlang import erlang_b as erlang_b
from netplan.queues.erlang import erlang_b_derivatives as erlang_b_derivatives
from netplan.queues.erlang import erlang_b_load as erlang_b_load
from netplan.queues.erlang import erlang_b_trunks as erlang_b_trunks
from netplan.queues.erlang import offered_load as offered_load
