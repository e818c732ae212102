"""Parallel runs, on real worker processes and a real Dask cluster on the loopback address."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from functools import partial
from operator import call
from pathlib import Path

import cloudpickle
import pytest
import tasks

from fem.linalg.memory import available_memory
from meshes.messages import Message, length, position
from verification import InputError, sweep
from verification.cases import find_case
from verification.inputs.systems import INCHES
from verification.studies import batch
from verification.studies.batch import run_batch
from verification.studies.journal import Journal, message_from_json, message_to_json
from verification.studies.sweep.points import journal_for
from verification.studies.worker_memory import BYTES_PER_SOLID

MISHAPS = {2: "raises", 4: "dies once", 7: "dies"}
FAULTS = Path(__file__).parents[2] / "faults"
STRIP = 35.4008e6  # K_I at 100 MPa, with f = 3.54008 from NGSolve 6.2
SWEEP = ["sweep", "sent", "a/W=0.1:0.7:4", "--tol", "1e-4", "--json"]


@pytest.fixture(scope="module")
def scheduler():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        yield cluster.scheduler_address


def test_a_failed_point_or_a_dead_worker_loses_nothing_else(tmp_path):
    outcomes = run_batch(tasks.square, [(k, MISHAPS.get(k), str(tmp_path)) for k in range(10)], jobs=2)
    assert [outcome.value for outcome in outcomes] == [0, 1, None, 9, 16, 25, 36, None, 64, 81]
    assert "no luck" in outcomes[2].failure and "died" in outcomes[7].failure


def test_the_same_on_a_cluster(tmp_path, scheduler):
    cloudpickle.register_pickle_by_value(tasks)
    points = [(k, MISHAPS.get(k), str(tmp_path)) for k in range(6)]
    outcomes = run_batch(tasks.square, points, scheduler=scheduler)
    assert [outcome.value for outcome in outcomes] == [0, 1, None, 9, 16, 25]


def test_one_core_two_cores_and_a_cluster_give_the_same_digits(cracktip, scheduler):
    serial = cracktip(*SWEEP, "--jobs", 1).json["rows"]
    assert len(serial) == 4
    assert cracktip(*SWEEP, "--jobs", 2).json["rows"] == serial
    assert cracktip(*SWEEP, "--scheduler", scheduler).json["rows"] == serial


def test_solids_on_a_cluster_keep_to_their_share_and_give_the_same_answer(scheduler):
    shares = [
        each.value for each in run_batch(call, [available_memory] * 4, scheduler=scheduler, has_solids=True)
    ]
    assert max(shares) < 0.7 * available_memory() or available_memory() < 2 * BYTES_PER_SOLID
    there, here = (
        sweep("corner", a_over_t=[0.3, 0.4], tol=0.05, **how) for how in ({"scheduler": scheduler}, {})
    )
    assert [point.quantities["F45"].value for point in there.points] == pytest.approx(
        [point.quantities["F45"].value for point in here.points], rel=1e-8
    )


@pytest.fixture
def strip(tmp_path, monkeypatch):
    """A case file in the current folder, whose deck includes its mesh."""
    monkeypatch.chdir(tmp_path)
    Path("cells.inp").write_bytes((FAULTS / "cps_plane.inp").read_bytes())
    Path("cps_plane.inp").write_text("*Include, input=cells.inp\n")
    text = (FAULTS / "cps_plane.toml").read_text().replace("100]", '"s"]')
    Path("strip.toml").write_text(text + 'parameters = {s = "100 MPa"}\n')
    return "strip.toml"


def K_of(done):
    return [point.quantities["K_I"].value for point in done.points]


def test_a_cluster_needs_no_sight_of_the_mesh(scheduler, strip):
    case = find_case(strip)
    for path in Path().iterdir():
        path.unlink()
    done = sweep(case, s=[100e6, 200e6], tol=1e-3, scheduler=scheduler)
    assert K_of(done) == pytest.approx([STRIP, 2 * STRIP], rel=1e-3)


def test_a_sweep_resumed_after_an_included_file_changed_gives_new_rows(strip):
    def resumed(*stresses):
        case = find_case(strip)
        return K_of(sweep(case, s=stresses, tol=1e-3, journal=journal_for(case, [], [], Path("out.csv"))))

    assert resumed(100e6) == pytest.approx([STRIP], rel=1e-3)  # its journal stays, as after a kill
    head, cells = Path("cells.inp").read_text().split("*Element", 1)
    nodes = [line.split(",") for line in head.splitlines()[1:]]
    larger = "".join(f"{label}, {4 * float(x)}, {4 * float(y)}\n" for label, x, y in nodes)
    Path("cells.inp").write_text(f"*Node\n{larger}*Element{cells}")
    assert resumed(100e6, 200e6) == pytest.approx([2 * STRIP, 4 * STRIP], rel=1e-3)


def test_an_absent_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(batch, "SCHEDULER_TIMEOUT", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_batch(abs, [1], scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_journal_skips_only_what_it_holds_whole(tmp_path):
    path = tmp_path / "journal"
    run_batch(abs, [-1, -2, -3], journal=Journal(path, "job"))
    path.write_bytes(path.read_bytes()[:-2])
    assert [each.value for each in run_batch(str, [-1, -2, -3], journal=Journal(path, "job"))] == [1, 2, "-3"]
    assert run_batch(str, [-1], journal=Journal(path, "another job"))[0].value == "-1"


def test_a_stored_message_keeps_its_quantities_and_the_users_own_words():
    inner = Message("{name!r} moved by {gap}", name="{0} 5 m", gap=length(0.0127))
    message = Message("{:.1f} %: {} at {}", 12.34, ValueError(inner), position(0.0254 + 0j))
    stored = message_from_json(json.loads(json.dumps(message_to_json(message))))
    assert stored == message
    assert INCHES.format_message(stored) == "12.3 %: '{0} 5 m' moved by 0.5 in at (1, 0) in"


def test_a_workers_failure_keeps_its_quantities():
    def fail(kind):
        raise kind(Message("a gap of {}", length(0.0254)))

    outcomes = run_batch(fail, [InputError, RuntimeError], jobs=2)
    assert all(isinstance(outcome.failure, Message) for outcome in outcomes)
    assert [INCHES.format_message(outcome.failure) for outcome in outcomes] == [
        "a gap of 1 in",
        "RuntimeError: a gap of 1 in",
    ]


def test_a_journal_of_another_format_is_not_read(tmp_path, monkeypatch):
    run_batch(abs, [-1], journal=Journal(tmp_path / "journal", "job"))
    monkeypatch.setattr("verification.studies.journal.FORMAT", 0)
    assert Journal(tmp_path / "journal", "job").get(-1) is None


@pytest.mark.parametrize("interruption", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(tmp_path, interruption):
    (table := tmp_path / "out.csv").write_text("an earlier result")
    words = ["sweep", "sent", "a/W=0.1:0.7:40", "--jobs", "2", "--json", "--csv", str(table)]
    command = [sys.executable, "-m", "verification", *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background job ignores it
    first = subprocess.Popen(command, start_new_session=True, preexec_fn=heed, **pipes)
    journal = None
    while first.poll() is None and not (journal and journal.read_text().count("\n") > 2):
        time.sleep(0.02)
        journal = next((path for path in tmp_path.iterdir() if path != table), None)
    # Ctrl-C goes to the whole group; a kill goes to the parent, whose workers must then leave by themselves.
    (os.killpg if interruption == signal.SIGINT else os.kill)(first.pid, interruption)
    _, complaints = first.communicate(timeout=60)
    assert first.returncode != 0 and "Traceback" not in complaints
    assert table.read_text() == "an earlier result"

    # A mark in the journal shows in the result only if that point is not solved again.
    journal.write_text(journal.read_text().replace('"dofs": ', '"dofs": -', 1))
    rows = json.loads(subprocess.run(command, check=True, **pipes).stdout)["rows"]
    assert (len(rows), sum(row["dofs"] < 0 for row in rows)) == (40, 1)
    assert list(tmp_path.iterdir()) == [table]
