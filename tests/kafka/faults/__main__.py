"""`python -m tests.kafka.faults`: half of the faults under each group protocol, side by side."""

import argparse
import random
import shutil
import sys
import tempfile
import traceback
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from tests.kafka.broker import Broker, resolve_jars
from tests.kafka.faults.kinds import schedule
from tests.kafka.faults.outcome import differences, every, fates
from tests.kafka.faults.trial import PROTOCOLS, Trial

say = partial(print, flush=True)


def passes(options: argparse.Namespace, protocol: str) -> bool:
    directory = Path(tempfile.mkdtemp(prefix=f"driftbook-faults-{protocol}-"))
    names = schedule(-(-options.faults // len(PROTOCOLS)), random.Random(f"{options.seed} {protocol}"))
    broker = Broker(directory)
    try:
        broker.start()
        trial = Trial(broker, directory, options.seed, protocol, options.guarantee, options.away, say)
        calm, faulty = trial.run(names)
        problems = differences(calm, faulty)
    except Exception:
        problems = [traceback.format_exc()]
    finally:
        broker.stop(kill=True)
    if problems:
        say("\n".join([f"{protocol}: FAILED, with logs and data in {directory}", *problems]))
        return False
    shutil.rmtree(directory)
    say(
        f"{protocol}: equal to the calm run after {len(names)} faults: {fates(calm).total():,} records, "
        f"{len(every(calm, 'alerts')):,} alerts, {len(every(calm, 'dead letters')):,} dead letters, "
        f"{len(every(calm, 'codebook'))} codebooks"
    )
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description="Compare driftbook under faults with a calm run.")
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--away", type=float, default=60, help="seconds without a broker")
    parser.add_argument("--guarantee", choices=["exactly_once", "at_least_once"], default="exactly_once")
    options = parser.parse_args()
    resolve_jars()
    with ThreadPoolExecutor() as pool:
        return 0 if all(list(pool.map(partial(passes, options), PROTOCOLS))) else 1


if __name__ == "__main__":
    sys.exit(main())
