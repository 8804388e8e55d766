"""Alert latency, an idle service, start-up, and the consumer under HTTP load: python -m benchmarks.bounds"""

import json
import math
import multiprocessing
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from itertools import cycle
from statistics import median

import httpx
import numpy as np
from confluent_kafka import OFFSET_BEGINNING, Consumer, Producer, TopicPartition

from benchmarks import rig
from benchmarks.data import vectors
from benchmarks.marks import Table, in_turns, ratio
from tests.kafka.broker import Broker
from tests.kafka.replica import Replica

RECORDS, SECONDS, REGIME, CLIENTS = 2_000_000, 60, 150_000, 32


def produce(address: str, topic: str, count: int, per_second: float) -> None:
    """A stream that changes every REGIME records, at a steady pace."""
    X, draw = vectors(16, 20_000), random.Random(0).choices
    regimes = cycle([rig.as_json(X + 3 * n * X.std()) for n in range(4)])
    producer = Producer({"bootstrap.servers": address, "linger.ms": 2, "queue.buffering.max.messages": 10**6})
    producer.list_topics(topic)
    start = time.perf_counter()
    for sent in range(0, count, 200):
        if sent % REGIME == 0:
            messages = next(regimes)
        time.sleep(max(0, start + sent / per_second - time.perf_counter()))
        for message in draw(messages, k=200):
            producer.produce(topic, message)
        producer.poll(0)
    producer.flush()


def latency(table: Table, broker: Broker) -> None:
    with rig.deployed(broker) as deployment:
        produce(broker.address, deployment.input_topic, RECORDS, math.inf)
        pace = median(rig.service_rate(deployment, RECORDS) for _ in range(3)) / 2
    with rig.deployed(broker) as deployment:
        replica = deployment.serve(**rig.DEFAULTS)
        replica.until_ready()
        config = {"bootstrap.servers": broker.address, "group.id": "subscriber"}  # read_committed by default
        arguments = (broker.address, deployment.input_topic, int(pace * SECONDS), pace)
        producer = multiprocessing.get_context("spawn").Process(target=produce, args=arguments)
        delays, sent_at = [], []
        with closing(Consumer(config)) as subscriber:
            subscriber.assign([TopicPartition(deployment.alert_topic, 0, OFFSET_BEGINNING)])
            producer.start()
            while (message := subscriber.poll(1)) or producer.is_alive():
                if message:
                    alert = json.loads(message.value())
                    sent_at.append(
                        (np.datetime64(alert["timestamp"][:-1], "ms").astype(int) / 1000, alert["offset"])
                    )
                    delays.append(1000 * (time.time() - sent_at[-1][0]))
    seconds, records = np.subtract(sent_at[-1], sent_at[0])
    detail = (
        f"{len(delays)} alerts at {records / seconds:,.0f} records a second; median {median(delays):.0f} ms"
    )
    table.row("Record to subscriber, 99th percentile, ms", np.percentile(delays, 99), detail, most=250)


def idle_and_start(table: Table, broker: Broker) -> None:
    with rig.deployed(broker, 8) as deployment:
        rig.fill(deployment, rig.as_json(vectors(16, 5000)), 5000, 8)
        first = deployment.serve(**rig.DEFAULTS)
        first.until(lambda: rig.total(first, "committed_offset") == 40_000, "a checkpoint")
        first.stop()
        start = time.perf_counter()
        replica = deployment.serve(**rig.DEFAULTS)
        replica.until_ready()
        table.row("A second start, seconds until ready", time.perf_counter() - start, "8 partitions", most=5)
        time.sleep(2)
        before = rig.cpu_seconds(replica.process.pid)
        time.sleep(20)
        table.row(
            "Idle, % of a core", 5 * (rig.cpu_seconds(replica.process.pid) - before), "over 20 s", most=2
        )
        table.row("Idle, MiB", rig.mebibytes(replica.process.pid), most=300)
    times = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, "-m", "driftbook", "--help"], capture_output=True, check=True)
        times.append(time.perf_counter() - start)
    table.row("`driftbook --help`, seconds", median(times), most=0.5)


def hammer(pool: ThreadPoolExecutor, replica: Replica) -> None:
    def ask(url: str) -> None:
        with httpx.Client(trust_env=False, verify=False, timeout=30) as client:
            while replica.process.poll() is None:
                client.get(url)

    for path in ("/codebook", "/status") * (CLIENTS // 2):
        pool.submit(ask, replica.url + path)  # each ends, perhaps with an error, when the replica does


def under_load(table: Table, broker: Broker) -> None:
    with rig.deployed(broker) as deployment, ThreadPoolExecutor(CLIENTS) as pool:
        rig.fill(deployment, rig.as_json(vectors(16, 100_000)), RECORDS)
        rate = partial(rig.service_rate, deployment, RECORDS)
        calm, loaded = in_turns([rate, partial(rate, meanwhile=partial(hammer, pool))], 3)
    table.row(f"Rate with {CLIENTS} HTTP clients asking without pause, over none", ratio(loaded, calm))


def main() -> int:
    table = Table()
    with rig.kafka() as broker:
        under_load(table, broker)
        latency(table, broker)
        idle_and_start(table, broker)
    return table.missed


if __name__ == "__main__":
    sys.exit(main())
