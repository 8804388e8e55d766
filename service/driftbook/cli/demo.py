"""`driftbook demo`: the whole product with nothing to set up."""

import logging
from contextlib import suppress
from itertools import chain, cycle
from typing import Annotated

from typer import Argument, Option

from driftbook.cli import options
from driftbook.cli.logs import configure_logging

File = Annotated[
    str | None,
    Argument(metavar="[FILE]", help="CSV or JSON Lines, or -. By default, generated shapes that drift."),
]
Exit = Annotated[bool, Option("--exit", help="Stop when the stream is done.")]

_VECTORS_PER_SHAPE = 10_000
_VECTORS_PER_SECOND = 1_000
_HEAD_START = 8_000  # so that the first change comes two seconds in


def demo(
    file: File = None,
    exit_when_done: Exit = False,
    as_json: options.Json = False,
    model: options.Model = None,
    units: options.Units = None,
    field: options.Field = None,
    port: options.Port = None,
    config: options.Config = None,
) -> None:
    """Run an embedded broker, a producer and the service, and print the alerts from their topic."""
    from driftbook.cli.pipeline import run_pipeline
    from driftbook.cli.printing import print_alert
    from driftbook.lab.shapes import SHAPES
    from driftbook.lab.streams import paced, sudden
    from driftbook.records.files import read_file
    from driftbook.settings import SettingsError, load_settings
    from driftbook.web.server import listen

    configure_logging()
    logging.getLogger("driftbook.stream").setLevel(logging.WARNING)  # or every alert would show twice
    settings = load_settings(config, model=model, units=units, field=field, port=port)
    if "port" not in settings.model_fields_set:
        try:
            listen(settings.host, settings.port).close()
        except SettingsError:
            # Nobody asked for the default port, so its being taken is no reason to fail.
            settings = settings.model_copy(update={"port": 0})

    if file is not None:
        batches = read_file(file, settings.field)
    elif exit_when_done:
        batches = sudden(SHAPES.values(), length=_VECTORS_PER_SHAPE)
    else:
        endless = sudden(cycle(SHAPES.values()), length=_VECTORS_PER_SHAPE)
        batches = paced(endless, _VECTORS_PER_SECOND, head_start=_HEAD_START)
    first = next(batches)  # a mistake in the file shows before anything starts
    with suppress(KeyboardInterrupt):
        run_pipeline(
            settings,
            chain([first], batches),
            lambda alert: print_alert(alert, as_json=as_json),
            exit_when_done=exit_when_done,
        )
