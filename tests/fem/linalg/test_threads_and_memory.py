"""What a solid's solve takes from the machine, and what it leaves as it was."""

import os
import subprocess
import sys

import psutil
import pytest
from threadpoolctl import ThreadpoolController, threadpool_info, threadpool_limits

import fem
from fem import Material, ModelError, Pressure, Problem
from fem.linalg import threads
from fem.linalg.memory import MEMORY_LIMIT_VARIABLE, USABLE_FRACTION, available_memory
from fem.linalg.threads import serial_blas, thread_count
from meshes import Geometry, rectangle
from meshes.geometry.solids import Extrusion, Flaw, Solid


@pytest.mark.parametrize(("asked", "count"), [("", 6), ("1", 1), ("4,2", 4), ("64", 8), ("many", 6)])
def test_a_blas_that_cannot_be_seen_leaves_a_solid_its_threads(monkeypatch, asked, count):
    """As Apple's Accelerate."""
    monkeypatch.setattr(threads, "_blas_libraries", lambda: ThreadpoolController().select(user_api="none"))
    monkeypatch.setattr(os, "cpu_count", lambda: 6)
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    with serial_blas():
        assert thread_count() == count


@pytest.mark.parametrize("system", ["win32", "darwin"])
def test_the_memory_is_the_machines_own_on_other_systems(monkeypatch, system):
    memory = psutil.virtual_memory()._replace(total=64e9, available=40e9)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.delenv(MEMORY_LIMIT_VARIABLE, raising=False)
    monkeypatch.setattr(sys, "platform", system)
    assert available_memory() == USABLE_FRACTION * {"win32": 40e9, "darwin": 64e9}[system]


def test_a_solve_leaves_the_thread_limits_the_environment_and_the_resource_limits():
    resource = pytest.importorskip("resource")
    limits = [getattr(resource, name) for name in dir(resource) if name.startswith("RLIMIT_")]

    def state():
        counts = {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}
        return counts, dict(os.environ), [resource.getrlimit(limit) for limit in limits]

    block = Extrusion(Geometry(rectangle(-3, -3, 3, 3)), 6)
    body = Solid(block, [Flaw((0, 0, 3), (0, 1, 0), (1, 0, 0), 1, 1)])
    with threadpool_limits(2, "blas"):
        before = state()
        fem.solve(Problem(body, [Material(1, 0.3)], [Pressure("crack", 1)], plane="3d"), 0.9)
        assert state() == before
        with pytest.raises(ModelError, match="incompressible"):
            fem.solve(Problem(body, [Material(1, 0.5)], [Pressure("crack", 1)], plane="3d"))
        assert state() == before


OVERLAPPING = """
from threading import Event, Thread
from fem.linalg.threads import serial_blas, thread_count

first_began, second_began, first_ended = Event(), Event(), Event()

def second():
    first_began.wait()
    with serial_blas():
        second_began.set()
        first_ended.wait()

before = thread_count()
(other := Thread(target=second)).start()
with serial_blas():
    first_began.set()
    second_began.wait()
first_ended.set()
other.join()
assert thread_count() == before
"""


def test_solves_that_overlap_in_two_threads_leave_the_thread_limits():
    """In a process of its own, as only the thread that set a limit may change it."""
    environment = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    subprocess.run([sys.executable, "-c", OVERLAPPING], env=environment, check=True, timeout=120)
