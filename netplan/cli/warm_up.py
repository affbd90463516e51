"""On a first run, a second core compiles the kernels that the optimizer will need last."""

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netplan.network.network import Network

_EXACT_OFFICES = 3  # A larger plan is usually checked by simulation.


@contextmanager
def compiling_ahead(offices: int, lumpy: bool) -> Iterator[Callable[[], None]]:
    """Give the function that starts it. The machine code comes back through the disk cache.

    A `lumpy` network has modules or fixed costs.
    """
    from netplan.studies.executor import cores
    from netplan.studies.worker import Worker

    def run(worker: Worker) -> None:
        with suppress(Exception):  # What it fails to compile is compiled when it is needed.
            worker.run(_use_kernels, (offices <= _EXACT_OFFICES, lumpy))

    def start() -> None:
        with suppress(OSError):
            if cores() > 1:
                worker = Worker()
                cleanup.callback(worker.close)
                threading.Thread(target=run, args=(worker,), daemon=True).start()

    with ExitStack() as cleanup:
        yield start


def _use_kernels(wanted: tuple[bool, bool]) -> None:
    from netplan.design.bound.lower_bound import lower_bound
    from netplan.evaluation.evaluate import evaluate
    from netplan.network.elements import Demand, Group, Office
    from netplan.network.network import Network
    from netplan.simulation.simulate import simulate

    exact, lumpy = wanted
    pairs = (("A", "B"), ("B", "C"), ("A", "C"))
    network = Network(
        offices=tuple(map(Office, "ABC")),
        groups=tuple(Group(*pair, trunks=10, fixed_cost=float(lumpy)) for pair in pairs),
        demands=tuple(Demand(*pair, load_erl=5.0, gos=0.01) for pair in pairs),
    )
    if lumpy:
        _use_packing(network)
    if exact:  # The optimizer comes to the chain so soon that it must compile that itself.
        lower_bound(network, "alternate")
        evaluate(network, model="exact")
    else:
        simulate(network, calls=100)
        lower_bound(network, "alternate")


def _use_packing(network: "Network") -> None:
    from netplan.design.modular.ladders import Ladders
    from netplan.design.modular.packing import Packer
    from netplan.design.monitor import Monitor
    from netplan.design.problem import Problem
    from netplan.design.search.start import direct_routes

    problem = Problem.of(network, "alternate", Monitor())
    packer = Packer(problem, Ladders(problem), direct_routes(problem), problem.random(0))
    packer.anneal(margin=1.0, moves=0, heat=1.0)
