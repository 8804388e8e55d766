"""The faults. Each does its harm, leaves at least one replica running, and says what happened."""

import random
import re
import signal
import time
from dataclasses import dataclass

from tests.kafka.broker import Broker
from tests.kafka.faults.feed import Feed
from tests.kafka.faults.fleet import Fleet
from tests.kafka.faults.moments import STEPS, freeze, freeze_in_commit, freeze_in_restore

_FENCED = re.compile(r"took \d+ partitions away|a checkpoint failed: .*")

# How often each comes, once all have had a turn.
WEIGHTS = {
    "kill_in_commit": 5,
    "kill_in_restore": 3,
    "kill": 4,
    "pause_in_commit": 3,
    "pause": 2,
    "scale": 2,
    "broker_restart": 1,
    "broker_away": 0,
}


def schedule(count: int, rng: random.Random) -> list[str]:
    names = [*WEIGHTS, *rng.choices(list(WEIGHTS), list(WEIGHTS.values()), k=count)][:count]
    rng.shuffle(names)
    return names


@dataclass
class Faults:
    broker: Broker
    fleet: Fleet
    feed: Feed
    rng: random.Random
    away_seconds: float

    def kill(self) -> str:
        name = self._victim()
        time.sleep(self.rng.uniform(0, 0.5))
        self._replace(name)
        return name

    def kill_in_commit(self) -> str:
        name, step = self._victim(), self.rng.choice(list(STEPS))
        state = freeze_in_commit(self.fleet.live[name], step)
        self._replace(name)
        return f"{name} at {step}, in state {state}"

    def kill_in_restore(self) -> str:
        for _ in range(10):
            name = self.fleet.start()
            caught = freeze_in_restore(self.fleet.live[name], self.rng)
            self.fleet.kill(name)
            if caught:
                return name
        raise AssertionError("gave up catching a restore")

    def pause(self) -> str:
        """The replica wakes after its successor has committed work that it holds, too."""
        self.fleet.scale(2)
        self.fleet.until_committed(self.feed.sent)
        name = self._victim()
        time.sleep(self.rng.uniform(0, 0.5))
        freeze(self.fleet.live[name])
        self.fleet.until_owned_by(self.fleet.live.keys() - {name})
        self.fleet.until_committed(self.feed.sent)
        return f"{name}: {self._wake(name)}"

    def pause_in_commit(self) -> str:
        """The replica wakes as soon as it is replaced, when its transaction need not have timed out."""
        self.fleet.scale(2)
        name, step = self._victim(), self.rng.choice(list(STEPS))
        freeze_in_commit(self.fleet.live[name], step)
        self.fleet.until_owned_by(self.fleet.live.keys() - {name})
        return f"{name} at {step}: {self._wake(name)}"

    def scale(self) -> str:
        for size in (1, 3, 1):
            self.fleet.scale(size)
            self.fleet.until_committed(self.feed.sent)
        return "1, 3, 1 replicas"

    def broker_restart(self) -> str:
        # Not SIGKILL: a lone node that crashes can lose a commit's markers, and no client can mend that.
        self.broker.stop()
        self.broker.start()
        return "at once"

    def broker_away(self) -> str:
        self.broker.stop()
        time.sleep(self.away_seconds)
        for replica in self.fleet.live.values():
            assert replica.get("/healthz").is_success
        self.broker.start()
        return f"for {self.away_seconds:g} s"

    def _victim(self) -> str:
        return self.rng.choice(list(self.fleet.live))

    def _replace(self, name: str) -> None:
        self.fleet.kill(name)
        self.fleet.start()

    def _wake(self, name: str) -> str:
        replica = self.fleet.live[name]
        start = len(replica.log)
        replica.process.send_signal(signal.SIGCONT)
        return self.fleet.until(lambda: _FENCED.search(replica.log, start), f"{name} to be fenced")[0]
