"""Timing for the benchmarks: the two sides of a ratio take turns, and the best time of each counts."""

import os
import subprocess
import time

# Each side repeats for this many seconds in its turn, so that short work is timed with the processor's caches warm.
TURN = 0.1


def best_times(*works, seconds=2.0, rounds=3):
    """The least time of each piece of work, over at least `rounds` rounds after one to warm up."""
    for work in works:
        work()
    best, deadline, done = [float("inf")] * len(works), time.perf_counter() + seconds, 0
    while done < rounds or time.perf_counter() < deadline:
        for place, work in enumerate(works):
            turn_ends, start = time.perf_counter() + TURN, 0.0
            while start < turn_ends:
                start = time.perf_counter()
                work()
                taken = time.perf_counter() - start
                best[place], start = min(best[place], taken), start + taken
        done += 1
    return best


def run_process(*command):
    """The wall time and the peak memory, in MB, of a command that must succeed."""
    start = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}")
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def duration(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def faster(work, ours, theirs, target):
    ratio = theirs / ours
    return (
        work,
        f"{duration(ours)} against {duration(theirs)}",
        f"{ratio:,.0f}× faster",
        f"{target:,}×",
        ratio >= target,
    )


def within(work, ours, theirs, target):
    ratio = ours / theirs
    return work, f"{duration(ours)} against {duration(theirs)}", f"{ratio:.2f}× the time", f"{target}×", ratio <= target
