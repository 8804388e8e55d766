"""`driftbook serve`: the worker and the HTTP server, in one process."""

import logging
import signal
import threading
from typing import TYPE_CHECKING

import typer

from driftbook.cli import options

if TYPE_CHECKING:
    from driftbook.settings import Settings
    from driftbook.stream.view import Board

log = logging.getLogger(__name__)

SHUTDOWN_SECONDS = 7.0


def serve(
    config: options.Config = None,
    bootstrap_servers: options.BootstrapServers = None,
    input_topics: options.InputTopics = None,
    alert_topic: options.AlertTopic = None,
    group_id: options.GroupId = None,
    model: options.Model = None,
    units: options.Units = None,
    format: options.Format = None,
    field: options.Field = None,
    columns: options.Columns = None,
    exclude: options.Exclude = None,
    host: options.Host = None,
    port: options.Port = None,
) -> None:
    """Watch Kafka topics for drift, and serve their codebooks over HTTP."""
    from driftbook.cli.logs import configure_logging
    from driftbook.settings import load_settings
    from driftbook.stream.worker import FatalKafkaError

    settings = load_settings(
        config,
        bootstrap_servers=bootstrap_servers,
        input_topics=input_topics,
        alert_topic=alert_topic,
        group_id=group_id,
        model=model,
        units=units,
        format=format,
        field=field,
        columns=columns,
        exclude=exclude,
        host=host,
        port=port,
    )
    configure_logging(settings.log_format)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From a thread, because the handler may interrupt code that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    try:
        run_service(settings, stop=stop)
    except FatalKafkaError as error:
        log.error("Kafka ended this consumer: %s", error)
        raise typer.Exit(1) from None


def run_service(
    settings: "Settings", *, embedded: bool = False, stop: threading.Event, board: "Board | None" = None
) -> None:
    """Block until `stop` is set, and a few seconds more at most. Raises whatever ended the worker.

    `embedded` says that the broker is the embedded one, which has no admin API. `stop` is set on return.
    """
    from driftbook.drift.monitor import compile_kernels
    from driftbook.stream.remote import Remote
    from driftbook.stream.view import Board
    from driftbook.stream.worker import Worker
    from driftbook.web.server import serving

    board = board or Board()
    failures: list[BaseException] = []

    def work(worker: Worker, models: set[str]) -> None:
        try:
            for name in sorted(models):  # before joining, so that the group never waits for the compiler
                compile_kernels(name)
                board.beat()
            worker.run()
        except BaseException as error:
            failures.append(error)
        finally:
            stop.set()

    try:
        settings.new_format()  # a mistake shows before any record
        models = settings.chosen_models()
        worker = Worker(settings, board, stop, embedded=embedded)
        # A daemon, because librdkafka can block for a long time when the broker is away.
        thread = threading.Thread(target=work, args=[worker, models], name="worker", daemon=True)
        with serving(board, settings, None if embedded else Remote(settings, board).survey):
            thread.start()
            stop.wait()
            thread.join(SHUTDOWN_SECONDS)
    finally:
        stop.set()
    if failures:
        raise failures[0]
    if thread.is_alive():
        log.warning("Leaving without Kafka's answer; the next start continues from the last checkpoint")
