"""Interrupts, threads, processes, leaks and limits."""

import multiprocessing
import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import eclosed as ec
from eclosed import _core
from families import random_case, typical_evalues

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and /proc")


def python(script, **environment):
    """The output of a script, run where a crash or a hang cannot take the tests with it."""
    done = subprocess.run(
        [sys.executable, "-c", "import numpy as np, eclosed as ec\n" + textwrap.dedent(script)],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.slow
def test_ctrl_c_stops_calls_that_would_take_hours():
    script = """
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        rng = np.random.default_rng(0)
        n = 1500
        graph = ec.Graph(np.full(n, 1 / n), rng.random((n, n)) * (1 - np.eye(n)) / n)
        e = np.exp(rng.normal(6, 1, (4000, n)))
        nested = ec.Graph.factorial(12).nested()
        for call in [
            lambda: ec.adjust(e, graph),
            lambda: ec.adjust(e, graph, workers=3),
            lambda: ec.reject(e * 100, graph, workers=-1, log=True),
            lambda: ec.adjust_pvalues(1e-9 / e, graph),
            lambda: ec.adjust(np.resize(e, (900, len(nested))), nested, workers=2),
        ]:
            threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
            try:
                call()
            except KeyboardInterrupt:
                print(ec.adjust([40, 0], workers=2))
    """
    assert python(script).splitlines() == ["[20.  0.]"] * 5


def test_the_interpreter_can_exit_during_a_call():
    script = """
        import threading, time
        graph, e = ec.Graph.factorial(13), np.ones((2000, 2**13 - 1))
        work = lambda: [ec.adjust(e, graph) for _ in range(99)]
        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.2)
        print("done")
    """
    assert python(script) == "done"


def test_progress_bars(capsys, rng):
    evalues = typical_evalues(rng, (1000, 5))
    for call in (
        lambda progress: ec.adjust(evalues, progress=progress, workers=2),
        lambda progress: ec.reject(evalues[0], progress=progress),
        lambda progress: ec.closure(len, 4, progress=progress),
        lambda progress: ec.simulate(2, [1, 0], steps=2, rng=1, progress=progress).power,
    ):
        quiet = call(False)
        assert capsys.readouterr().err == ""
        assert np.array_equal(call(True), quiet)
        assert "100%" in capsys.readouterr().err


def test_one_graph_serves_many_threads(rng):
    graph = random_case(rng, "linked cycles", 90).graph
    batches = typical_evalues(rng, (48, 3, 90))
    with ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda batch: ec.adjust(batch, graph, workers=2), batches))
    assert np.array_equal(found, ec.adjust(batches, graph))


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning", "ignore:.*fork.*:RuntimeWarning")
@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
@pytest.mark.slow
def test_child_processes(method, rng):
    graph, evalues = ec.Graph.factorial(7), typical_evalues(rng, (200, 127))
    expected = ec.adjust(evalues, graph, workers=2)
    with multiprocessing.get_context(method).Pool(1) as pool:
        found = pool.apply_async(ec.adjust, (evalues, graph), {"workers": 2}).get(60)
    assert np.array_equal(found, expected)


@linux_only
@pytest.mark.slow
def test_many_calls_leak_nothing():
    script = """
        import sys
        graph, e, bad = ec.Graph.fallback(4, cyclic=True), np.ones(4), -np.ones(4)
        def use(calls):
            for i in range(calls // 2):
                ec.adjust(e), ec.reject(e, graph)
                if i % 20 == 0:
                    ec.closed_test(e, ec.Graph.factorial(4, order=1)).explain(0)
                    try:
                        ec.adjust(bad, graph)
                    except ValueError:
                        pass
            return int(open("/proc/self/statm").read().split()[1]), sys.getrefcount(e)
        before, after = use(20_000), use(200_000)
        print(after[0] - before[0] < 100, after[1] == before[1])
    """
    assert python(script) == "True True"


CAPPED = """
        import resource
        def cap(megabytes):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            limit = used + megabytes * 2**20
            resource.setrlimit(resource.RLIMIT_AS, (limit, resource.RLIM_INFINITY))
"""


@linux_only
def test_running_out_of_memory_is_a_memory_error():
    script = """
        e = np.ones((2, 2 * 10**7))
        out = np.empty_like(e)
        for room, workers in [(100, 1), (100, 2), (1, 2)]:  # the last cannot even start a thread
            cap(room)
            try:
                ec.adjust(e, out=out, workers=workers)
            except MemoryError:
                print(ec.adjust(np.ones((9000, 2)), workers=2).sum())
    """
    assert python(CAPPED + script).split() == ["18000.0"] * 3


@linux_only
def test_limits_refuse_before_allocating(tmp_path):
    script = f"""
        from scipy import sparse
        n = 200_000
        two_way = sparse.diags([np.full(n - 1, 0.5)] * 2, [1, -1])
        with open({str(tmp_path / "huge.json")!r}, "wb") as file:
            file.truncate(2**31)
        cap(150)
        for call in [
            lambda: ec.Graph(np.full(n, 1 / n), two_way),
            lambda: ec.Graph.factorial(40),
            lambda: ec.Graph.factorial(10**9, order=2),
            lambda: ec.Graph.fallback(2**31),
            lambda: ec.Graph.holm(10**6).transitions,
            lambda: ec.Graph.gatekeeping([["first"], range(10**5)]).transitions,
            lambda: ec.Graph.load(file.name),
            lambda: ec.Monitor.load(file.name),
            lambda: ec.closure(len, 60),
        ]:
            try:
                call()
            except ValueError as error:
                print("limit" in str(error))
    """
    assert python(CAPPED + script).split() == ["True"] * 9


def test_a_component_of_two_thousand(rng):
    n = 2000
    transitions = (np.roll(np.eye(n), 1, axis=1) + np.roll(np.eye(n), -1, axis=1)) / 2
    evalues = np.where(np.arange(n) == 0, 1e6, 10)
    adjusted = ec.adjust(evalues, ec.Graph(np.full(n, 1 / n), transitions))
    assert adjusted == pytest.approx([evalues.mean()] + [10] * (n - 1), rel=1e-12)


@pytest.mark.parametrize("cap", ["baseline", "avx2", "avx512"])
def test_the_instruction_set_can_be_capped(cap):
    expected = cap if cap in _core.AVAILABLE else _core.AVAILABLE[-1]
    assert f"vector build  {expected}" in python("ec.show_config()", ECLOSED_SIMD=cap)


def test_a_misspelt_cap_is_an_error():
    with pytest.raises(AssertionError, match="ECLOSED_SIMD is 'avx3'"):
        python("", ECLOSED_SIMD="avx3")


def test_optional_packages_are_never_imported_unasked():
    script = """
        import sys
        e = {"A": 50, "B": 1, "A:B": None}
        print(ec.closed_test(e, ec.Graph.factorial(2), nan_policy="omit").explain("A").evalue)
        optional = {"scipy", "pandas", "polars", "networkx", "dask", "matplotlib", "tqdm"}
        print(optional & set(sys.modules))
    """
    assert python(script).split() == ["25.0", "set()"]


def test_python_can_exit_while_a_daemon_thread_reports_progress():
    script = """
        import sys, threading, time, tqdm
        graph = ec.Graph.factorial(12)
        e = np.random.default_rng(0).exponential(size=(1000, len(graph)))

        def work():
            while True:
                ec.adjust(e, graph, progress=True)

        class SlowExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.5)  # long enough for the thread to ask for the GIL

        threading.Thread(target=work, daemon=True).start()
        time.sleep(0.5)
        sys.modules["slow exit"] = SlowExit()
        print("finished")
    """
    assert python(script).split() == ["finished"]
