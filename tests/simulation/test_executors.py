import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import sympy
from scipy import stats

import lpm
from tests.simulation.models import BRIDGE

REPAIRED = lpm.System(BRIDGE).assign(life=lpm.Weibull(shape=2, scale=50), repair=lpm.Exponential(rate=0.1))
SYMBOLIC = lpm.System(BRIDGE).assign(q=sympy.Symbol("q"))


def answers(**where):
    uncertain = SYMBOLIC.uncertainty({"q": stats.beta(2, 50)}, seed=1, **where)
    return [
        REPAIRED.simulate(horizon=100, runs=8000, seed=1, **where).availability,
        REPAIRED.simulate_first_failure(runs=8000, seed=1, **where).mttf,
        REPAIRED.estimate(method="plain", tolerance=0.01, seed=1, **where),
        SYMBOLIC.estimate(q=1e-3, seed=1, **where),
        (uncertain.mean, uncertain.shares),
        SYMBOLIC.sweep({"q": np.linspace(0, 1, 50)}, **where).to_dict(),
    ]


@pytest.fixture(scope="module")
def alone():
    with lpm.resources(threads=1):
        return answers()


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_threads_change_nothing(alone):
    with ThreadPoolExecutor(3) as executor:
        assert answers(executor=executor) == alone
    with lpm.resources(threads=4):
        assert answers() == alone


def test_processes_change_nothing_and_pass_errors_on(alone):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert answers(executor=executor) == alone
        with pytest.raises(lpm.ModelError, match="element 'a'"):
            SYMBOLIC.sweep({"q": [2]}, executor=executor)


def test_a_dask_cluster_changes_nothing(alone, client):
    assert answers(executor=client.get_executor()) == alone


def test_losing_a_worker_in_mid_run_changes_nothing(client):
    before = client.run(os.getpid)
    victim = min(before)
    lost_with_work = []

    def kill_one(done, total):
        if done == 1:
            lost_with_work.append(bool(client.processing()[victim]))
            os.kill(before[victim], getattr(signal, "SIGKILL", signal.SIGTERM))

    question = {"horizon": 1000, "runs": 24_000, "seed": 2}
    found = REPAIRED.simulate(**question, executor=client, progress=kill_one)
    assert lost_with_work == [True]
    assert victim not in client.nthreads()
    assert found.availability == REPAIRED.simulate(**question).availability


def test_progress_is_reported_and_quiet_by_default(capsys):
    seen = []
    REPAIRED.simulate(horizon=10, runs=7500, progress=lambda *step: seen.append(step))
    assert seen == [(1, 3), (2, 3), (3, 3)]
    REPAIRED.simulate(horizon=10, runs=7500)
    assert capsys.readouterr().err == ""
    REPAIRED.simulate(horizon=10, runs=7500, progress=True)
    assert "100%" in capsys.readouterr().err
