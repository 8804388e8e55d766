"""The same job on Quix Streams: exactly once, an ADWIN for each feature, their state kept, alerts to a topic.

It prints its records a second. `each` keeps the detectors in Quix's state store, as its stateful functions
do. `timed` keeps them in memory and stores them every 1,000 records: quicker, but not exact after a crash.
"""

import base64
import pickle
import sys
import tempfile
import time
import uuid

from quixstreams import Application, State
from river.drift import ADWIN

WARM = 2000


def main(address: str, topic: str, count: int, keeping: str) -> None:
    held: list[ADWIN] = []
    times: list[float] = []

    def watch(vector: list[float], state: State) -> list[int]:
        if keeping == "each" or not held:
            saved = state.get("detectors")
            held[:] = pickle.loads(base64.b64decode(saved)) if saved else [ADWIN() for _ in vector]
        for detector, value in zip(held, vector, strict=True):
            detector.update(value)
        times.append(time.perf_counter())
        if keeping == "each" or len(times) % 1000 == 0:
            state.set("detectors", base64.b64encode(pickle.dumps(held)).decode())
        if len(times) == count:
            app.stop()
        return [index for index, detector in enumerate(held) if detector.drift_detected]

    with tempfile.TemporaryDirectory() as directory:
        app = Application(
            broker_address=address,
            consumer_group=f"quix-{uuid.uuid4().hex[:8]}",
            auto_offset_reset="earliest",
            processing_guarantee="exactly-once",
            state_dir=directory,
            loglevel="ERROR",
        )
        alerts = app.topic(f"{topic}-quix-alerts")
        app.dataframe(app.topic(topic)).apply(watch, stateful=True).filter(bool).to_topic(alerts)
        app.run()
    print((count - WARM) / (times[count - 1] - times[WARM - 1]))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4])
