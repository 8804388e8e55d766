"""`driftbook send`: a file's rows to Kafka."""

import logging
from itertools import chain
from typing import Annotated

from typer import Option

from driftbook.cli import options
from driftbook.cli.logs import configure_logging

log = logging.getLogger(__name__)

Topic = Annotated[str | None, Option("--topic", metavar="NAME", help="By default, the first input topic.")]
Partition = Annotated[int, Option("--partition", metavar="N", min=0, max=2**31 - 1, help="Takes every row.")]


def send(
    file: options.File,
    topic: Topic = None,
    partition: Partition = 0,
    bootstrap_servers: options.BootstrapServers = None,
    field: options.Field = None,
    config: options.Config = None,
) -> None:
    """Produce a file's rows to one partition, in order, as JSON messages."""
    from driftbook.records.errors import InputError
    from driftbook.records.files import read_file
    from driftbook.records.json_format import json_messages
    from driftbook.settings import load_settings
    from driftbook.stream.sending import Sender

    configure_logging()
    settings = load_settings(config, input_topics=topic, bootstrap_servers=bootstrap_servers, field=field)
    batches = read_file(file, settings.field)
    first = next(batches)  # a mistake in the file shows without waiting for a broker
    sender = Sender(settings.kafka_config(), settings.input_topics[0], partition)
    try:
        for batch in chain([first], batches):
            for message in json_messages(batch.vectors, batch.names, settings.field):
                sender.send(message)
    except InputError as error:
        sender.flush()
        raise InputError(f"{error} (rows sent before it: {sender.delivered:,})") from None
    sender.flush()
    log.info("Rows sent to %s, partition %d: %s", sender.topic, partition, f"{sender.delivered:,}")
