import threading

import pytest

import netplan
from netplan.studies import executor
from tests.studies.networks import TRIANGLE_PLAN, network


def test_tasks_run_at_once_and_come_back_in_order():
    second_is_done = threading.Event()

    def work(number):
        if number == 0:
            assert second_is_done.wait(30)
        second_is_done.set()
        return number

    with executor.on_threads(2) as run:
        assert list(run(work, range(5))) == [0, 1, 2, 3, 4]


def test_an_interrupted_study_stops_its_running_task_and_starts_no_other():
    running, ended, started = threading.Event(), threading.Event(), []

    def work(number):
        started.append(number)
        running.set()
        try:
            while not ended.wait(0.01):
                executor.checkpoint()
        finally:
            ended.set()

    with pytest.raises(KeyboardInterrupt), executor.on_threads(1) as run:
        run(work, range(3))
        running.wait(30)
        raise KeyboardInterrupt
    stopped = ended.wait(30)
    ended.set()
    assert stopped
    assert started == [0]


def test_a_result_depends_on_the_seed_and_not_on_the_workers(monkeypatch):
    def stressed(workers, seed):
        monkeypatch.setattr(executor, "_cores", lambda: workers)
        return netplan.stress(network(TRIANGLE_PLAN), calls=20_000, gos=0.05, seed=seed)

    assert stressed(1, seed=1) == stressed(3, seed=1)
    assert stressed(3, seed=2).losses != stressed(3, seed=1).losses
