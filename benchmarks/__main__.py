"""python -m benchmarks [WORD ...]: run the jobs whose topic or name holds one of the words."""

import argparse
import pkgutil
import sys
from importlib import import_module

from benchmarks import jobs
from benchmarks.harness import Job, measure


def _seconds(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.1 else f"{seconds:.3g} s"


def _against(shown: str, wanted: str | None, met: bool) -> str:
    return f"{shown} ({wanted}{'' if met else ': missed'})" if wanted else shown


def _run(job: Job, repeats: int) -> bool:
    ours, peer = measure(job.ours, repeats), measure(job.peer, repeats)
    ratio, growth = peer.seconds / ours.seconds, ""
    if job.larger is not None:
        factor, most = measure(job.larger, repeats).seconds / ours.seconds, job.most_growth
        growth = _against(f"{factor:.1f}×", most and f"≤ {most:g}", factor <= (most or 0))
    agrees, cap = job.agree(ours.answer, peer.answer), job.most_mebibytes
    cells = [
        job.name,
        _seconds(ours.seconds),
        job.peer_name,
        _seconds(peer.seconds),
        _against(f"{ratio:.3g}×", job.target and f"≥ {job.target:.3g}", ratio >= (job.target or 0)),
        _against(f"{ours.mebibytes:.0f}", cap and f"≤ {cap:g}", ours.mebibytes <= (cap or 0)),
        growth,
        "yes" if agrees else "NO",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)
    return agrees


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| job | time | peer | its time | speed ratio | peak MiB | at 10× the size | agree |")
    print("|---" * 8 + "|")
    agreements = [
        _run(job, options.repeats)
        for topic in pkgutil.iter_modules(jobs.__path__)
        for job in import_module(f"{jobs.__name__}.{topic.name}").JOBS
        if any(word in f"{topic.name} {job.name}" for word in options.words or [""])
    ]
    return 0 if all(agreements) else 1


if __name__ == "__main__":
    sys.exit(main())
