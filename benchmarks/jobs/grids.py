"""The gain from a second core, as whole commands, with the start of the worker included."""

import operator
import subprocess
import sys
from functools import partial

from benchmarks.harness import Job

GRID = (
    "plant performance --size 100:1000:100 --plants 0,10,50,100 --theta 0.5:1.5:0.25 --format csv"
)


def command(jobs):
    words = [sys.executable, "-m", "exactcr", *GRID.split(), "--jobs", str(jobs)]
    return lambda: subprocess.run(words, capture_output=True, check=True).stdout


JOBS = [
    Job(
        "a grid of 200 points on two cores",
        partial(command, 2),
        "itself on one core",
        partial(command, 1),
        operator.eq,
        target=1.6,
    )
]
