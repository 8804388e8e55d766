"""Show that a monitor stops growing: memory and snapshot size at 1 and 10 million vectors.

Run `python -m benchmarks.growth` in the checkout, on Linux or macOS.
"""

import os
import subprocess
from pathlib import Path

import numpy as np

from benchmarks.scenarios import Source
from driftbook import Monitor

MARKS = (1_000_000, 10_000_000)
BATCH = 5000
REGIME = 50_000  # twenty regimes before the first mark, more than a monitor remembers


def resident_bytes() -> int:
    """Current memory. The peak would be the compiler's, and could hide growth."""
    statm = Path("/proc/self/statm")
    if statm.exists():
        return int(statm.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return 1024 * int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())]))


def main() -> None:
    rng, monitor = np.random.default_rng(0), Monitor()
    sizes = []
    print("| vectors | regimes so far | resident MB | snapshot bytes |\n| --- | --- | --- | --- |")
    for mark in MARKS:
        while monitor.vectors_seen < mark:
            source = Source.random(rng)
            for _ in range(REGIME // BATCH):
                monitor.update(source.draw(rng, BATCH))
        memory, snapshot = resident_bytes(), len(monitor.to_bytes())
        sizes.append((memory, snapshot))
        print(f"| {mark:,} | {monitor.status().regime} | {memory / 1e6:.1f} | {snapshot:,} |", flush=True)
    ratios = [f"{last / first:.3f}" for first, last in zip(sizes[0], sizes[-1], strict=True)]
    print(f"| ratio | | {' | '.join(ratios)} |")


if __name__ == "__main__":
    main()
