"""Grids on every back end, with lost workers, Ctrl-C and kills. All servers are on loopback."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import exactcr as cr
from exactcr.grids.running import run

GRID = "plant performance --size 20:31 --plants 0,5 --theta 0.5,1 --estimator mle --format csv"
SLOW = "plant performance --size 100:129 --theta 1 --estimator harmonic --digits 15 --format csv"


def test_results_come_in_order_and_can_give_more_digits():
    axes = {"size": range(5, 8), "theta": np.array([0.5, 1]), "estimator": "mle"}
    expected = [
        cr.plant.performance(size, theta=theta, estimator="mle").mse.decimal(25)
        for size in axes["size"]
        for theta in axes["theta"]
    ]
    with ThreadPoolExecutor(3) as threads:
        for executor in (None, threads):
            results = cr.grid(cr.plant.performance, executor=executor, **axes)
            assert [result.mse.decimal(25) for result in results] == expected


def test_limits_reach_the_workers():
    with ThreadPoolExecutor(1) as threads, cr.limits(digits=3), pytest.raises(cr.LimitError):
        run(lambda digits: cr.Real(1).decimal(digits), [2, 4], threads)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


@pytest.mark.parametrize("fate", ["finishes", "dies", "raises"])
def test_a_long_grid_recruits_a_worker_and_survives_it(tmp_path, fate):
    home, flag = os.getpid(), tmp_path / "worker-started"

    def task(number):
        if os.getpid() != home:
            flag.touch()
            if fate == "dies":
                os._exit(1)
            if fate == "raises":
                raise MemoryError
        for _ in range(12000 * (number == 0)):  # hold this process until a worker has joined
            if flag.exists():
                break
            time.sleep(0.01)
        return number * number, os.getpid()

    heard = []
    results = run(task, range(20), jobs=2, finished=lambda index, _: heard.append(index))
    assert flag.exists()
    assert [square for square, _ in results] == [n * n for n in range(20)]
    assert sorted(heard) == list(range(20))
    assert len({pid for _, pid in results}) == (2 if fate == "finishes" else 1)


def test_an_error_in_a_point_is_raised():
    with pytest.raises(cr.InputError, match="theta"):
        cr.grid(cr.plant.performance, size=5, theta=[1, 0])


@pytest.mark.filterwarnings("ignore")  # Dask's own, about the worker that is killed
def test_dask_gives_the_same_rows_though_a_worker_is_lost(cli, tmp_path):
    from distributed import Client, LocalCluster

    expected = cli(GRID, "--jobs", 1).out
    output, journal = tmp_path / "out.csv", tmp_path / "out.csv.partial"
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        with Client(cluster) as client:
            victim = min(client.run(os.getpid).values())
        done_at_the_kill = []

        def kill_midway():
            wait_for(journal.exists)
            os.kill(victim, signal.SIGKILL)
            done_at_the_kill.append(journal.read_text().count("\n"))

        killer = threading.Thread(target=kill_midway)
        killer.start()
        assert cli(GRID, "--scheduler", cluster.scheduler_address, "--output", output).status == 0
        killer.join()
        with Client(cluster) as client:
            executor = client.get_executor()
            (result,) = cr.grid(cr.plant.performance, size=[25], theta=1, executor=executor)
    assert done_at_the_kill[0] < 48
    assert output.read_text() == expected
    assert result.mse.decimal(20) == cr.plant.performance(25, theta=1).mse.decimal(20)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_finished_points_survive_and_resume_does_only_the_rest(cli, tmp_path, stop):
    output, journal = tmp_path / "out.csv", tmp_path / "out.csv.partial"
    output.write_text("an earlier result")
    command = [sys.executable, "-m", "exactcr", *SLOW.split(), "--jobs", "1", "--output", output]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        wait_for(lambda: journal.exists() and journal.read_text().count("\n") > 1)
        process.send_signal(stop)
        assert process.stderr.read() == b""
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert output.read_text() == "an earlier result"

    # Mark a finished point, to see that it is not computed again; and leave a torn last line.
    first, *others = journal.read_text().strip().splitlines()
    entry = json.loads(first)
    entry["rows"][0]["note"] = "from the journal"
    journal.write_text("\n".join([json.dumps(entry), *others, first[:50]]))
    resumed = cli(SLOW, "--jobs", 1, "--output", output, "--resume")
    assert "of 30 points were already done" in resumed.err
    assert output.read_text().count("from the journal") == 1
    assert output.read_text().replace("from the journal", "") == cli(SLOW, "--jobs", 1).out
    assert not journal.exists()


def test_a_journal_of_format_1_is_read_but_only_for_the_same_digits(cli, tmp_path):
    point = (
        '{"task": "exactcr.cli.plant", "digits": 10, "exact": false, "size": "5", "plants": "0", '
        '"ratio": "1", "cutoff": "0.5", "level": "0.95", "theta": "1", "given": null, '
        '"estimator": "mle", "coverage": false}'
    )
    row = '{"estimator": "mle", "quantity": "mean", "decimal": "7", "exact": null, "note": "old"}'
    job, output = (
        "plant performance --size 5 --theta 1 --estimator mle --resume",
        tmp_path / "o.csv",
    )
    for digits in (10, 11):
        (tmp_path / "o.csv.partial").write_text(
            f'{{"format": 1, "point": {point}, "rows": [{row}]}}'
        )
        assert cli(job, "--digits", digits, "--output", output).status == 0
        assert ("old" in output.read_text()) == (digits == 10)


def test_a_foreign_file_in_the_journals_place_is_left_alone(cli, tmp_path):
    foreign = tmp_path / "out.csv.partial"
    foreign.write_text("my notes")
    assert "move it away" in cli(GRID, "--output", tmp_path / "out.csv").err
    assert foreign.read_text() == "my notes"
    assert "--resume needs" in cli(GRID, "--resume").err


def test_a_worker_ends_when_its_command_is_killed():
    script = """
import os, time
from exactcr.grids.running import run
home = os.getpid()
def task(_):
    if os.getpid() != home:
        print("working", flush=True)
    time.sleep(600)
run(task, range(9), jobs=2)
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as process:
        assert process.stdout.readline() == b"working\n"
        process.kill()
        process.communicate(timeout=60)  # returns once the worker has let go of the pipe
