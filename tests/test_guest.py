"""zonocy inside someone else's process."""

import multiprocessing
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import swiglpk as glp
from helpers import ALL_CALLS, assert_same_set, pair, run_python

import zonocy as zc


def results(seed):
    sets = pair(4, 2, 2, seed, 0.5)
    return [function(*sets, **options).generators.tolist() for function, options in ALL_CALLS]


def test_eight_threads_beside_another_user_of_glpk(capfd):
    serial, stop, optima = [results(seed) for seed in range(8)], threading.Event(), []
    assert capfd.readouterr() == ("", "")

    def neighbour():
        model, options = glp.glp_create_prob(), glp.glp_smcp()
        glp.glp_init_smcp(options)
        options.msg_lev = glp.GLP_MSG_OFF
        glp.glp_add_cols(model, 1)
        glp.glp_set_obj_coef(model, 1, -1)
        while not stop.wait(1e-4):
            glp.glp_set_col_bnds(model, 1, glp.GLP_DB, 0, len(optima) + 1)
            glp.glp_simplex(model, options)
            optima.append(-glp.glp_get_obj_val(model))
        glp.glp_delete_prob(model)

    with ThreadPoolExecutor(9) as pool:
        other = pool.submit(neighbour)
        try:
            assert list(pool.map(results, range(8))) == serial
        finally:
            stop.set()
        other.result()
    assert optima and optima == list(range(1, len(optima) + 1))
    assert glp.glp_term_out(glp.GLP_ON) == glp.GLP_ON


def test_threads_can_share_a_prepared_minuend():
    minuend = pair(5, 2, 2)[0]
    prepared = zc.PreparedMinuend(minuend)
    subtrahends = [pair(5, 2, 2, seed, 0.5)[1] for seed in range(100)]
    with ThreadPoolExecutor(8) as pool:
        for subtrahend, result in zip(subtrahends, pool.map(prepared.inner, subtrahends)):
            assert_same_set(result, zc.inner_difference(minuend, subtrahend), 1e-6)


def threaded_volume():
    return pair(6, 5, 1)[0].volume(threads=2), results(0)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize(
    "start", [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]
)
def test_child_processes(start):
    here = threaded_volume()
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert pool.submit(threaded_volume).result(60) == here


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
@pytest.mark.parametrize(
    "call",
    [
        lambda: zc.inner_difference(*pair(10, 6, 4, size=0.3), "halfspace", max_work=np.inf),
        lambda: zc.outer_difference(*pair(8, 6, 4), "halfspace", max_work=np.inf),
        lambda: zc.inner_difference(*pair(3, 300, 5), "halfspace", max_work=np.inf),
        lambda: zc.outer_difference(*pair(40, 4, 4), "aligned", max_work=np.inf),
        lambda: pair(12, 5, 1)[0].volume(max_work=np.inf),
    ],
)
def test_ctrl_c_ends_calls_that_would_run_for_minutes(call):
    wanted = results(0)
    handler = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.2)
            call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
    assert results(0) == wanted


def test_importing_is_light(tmp_path):
    code = "import sys, threading, zonocy; print(threading.active_count(), *sys.modules)"
    threads, *modules = run_python("-c", code, cwd=tmp_path).stdout.split()
    assert threads == "1" and not {"scipy", "matplotlib"} & set(modules)


def test_an_unbuilt_checkout_says_how_to_build(tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(zc.__file__).parent, tmp_path / "zonocy", ignore=compiled)
    command = [sys.executable, "-S", "-c", "import zonocy"]
    assert (
        "pip install -e ."
        in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
    )


def test_a_prepared_minuend_can_move_between_threads_and_be_dropped_on_another():
    minuend, subtrahend = pair(4, 3, 2)
    prepared, wanted = [zc.PreparedMinuend(minuend)], zc.inner_difference(minuend, subtrahend)
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        for pool in (first, second, first):
            assert_same_set(
                pool.submit(lambda: prepared[0].inner(subtrahend)).result(), wanted, 1e-6
            )
        second.submit(prepared.clear).result()
        assert_same_set(first.submit(zc.inner_difference, minuend, subtrahend).result(), wanted)
