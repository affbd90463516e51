"""A real Dask cluster of two worker processes, on loopback."""

import json
import socket
import sys

import pytest

import netplan
from netplan.cli import main
from netplan.studies import cluster as module
from netplan.studies.executor import open_executor
from tests.studies.networks import TRIANGLE_PLAN, network

distributed = pytest.importorskip("distributed")
psutil = pytest.importorskip("psutil")


def local_cluster(workers):
    return distributed.LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        n_workers=workers,
        threads_per_worker=1,
        silence_logs=60,
    )


def test_a_cluster_gives_the_local_results_even_when_it_loses_a_worker(tmp_path, capsys):
    """One test, since starting the workers takes longer than all the rest."""
    plan, options = network(TRIANGLE_PLAN), {"calls": 1_000_000, "gos": 0.05}
    expected = netplan.stress(plan, **options)
    with local_cluster(2) as cluster:
        address, killed = cluster.scheduler_address, []

        def kill_a_busy_worker(step):
            for nanny in cluster.workers.values():
                state = cluster.scheduler.workers.get(nanny.worker_address)
                if not killed and state and state.processing:
                    killed.append(nanny.pid)
                    psutil.Process(nanny.pid).kill()

        assert (
            netplan.stress(plan, scheduler=address, progress=kill_a_busy_worker, **options)
            == expected
        )
        assert killed
        simulate_alike(address, tmp_path, capsys)
        with pytest.raises(netplan.InputError, match="no model"):
            netplan.sweep(plan, gos=[0.01, 0.02], model="guess", scheduler=address)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(module, "__version__", "0.0.1")
            with pytest.raises(netplan.InputError, match=r"has netplan \S+, not 0\.0\.1"):
                netplan.stress(plan, scheduler=address)


def simulate_alike(address, folder, capsys):
    (folder / "plan.csv").write_text(TRIANGLE_PLAN)
    printed = []
    for extra in ([], ["--scheduler", address]):
        assert main(["simulate", str(folder / "plan.csv"), "--calls", "1M", "--json", *extra]) == 0
        printed.append(json.loads(capsys.readouterr().out))
    assert printed[0] == printed[1]


def test_a_cluster_with_no_worker_is_not_waited_for_forever(monkeypatch):
    monkeypatch.setattr(module, "_WITHOUT_WORKERS_S", 0.1)
    monkeypatch.setattr(module, "_POLL_S", 0.05)
    with (
        local_cluster(0) as cluster,
        pytest.raises(netplan.InputError, match="no worker"),
        open_executor(cluster.scheduler_address) as run,
    ):
        list(run(abs, [-1]))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(module, "_CONNECT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(netplan.InputError, match=f"answers at {address}"):
            netplan.stress(network(TRIANGLE_PLAN), scheduler=address)


def test_without_dask_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(netplan.InputError, match=r"pip install .*\[dask\]"):
        netplan.stress(network(TRIANGLE_PLAN), scheduler="")
