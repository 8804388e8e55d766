"""The service's settings. A flag beats the environment, which beats the TOML file."""

import os
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, EnvSettingsSource, NoDecode, SettingsConfigDict

if TYPE_CHECKING:
    from driftbook.drift.monitor import Monitor
    from driftbook.records.format import Format
    from driftbook.records.selection import Selection

_PREFIX = "DRIFTBOOK_"
# The delivery guarantee rests on these, so the passthrough may not change them.
_RESERVED = {
    "enable.auto.commit",
    "enable.auto.offset.store",
    "enable.idempotence",
    "enable.partition.eof",
    "group.id",
    "isolation.level",
    "partition.assignment.strategy",
    "transactional.id",
}
_TABLES = ("kafka", "schema_registry")  # of properties for a client
_COUNTED = re.compile(r"^timeout$|retries|^cache\.")  # the registry's client wants these as numbers
_PLAINER = {
    "extra_forbidden": "there is no such setting",
    "string_pattern_mismatch": "a topic's name takes 1 to 249 letters, digits, dots, dashes and underscores",
}

ModelName = Literal["okrb", "somrb", "ngrb"]
Sensitivity = Literal["low", "normal", "high"]
Params = dict[str, bool | int | float | str]
TopicName = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]


class SettingsError(ValueError):
    """A mistake in the settings. The message names it, and holds no secret."""


class Choice(BaseModel):
    """What a topic or a partition does differently from the level above it."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    model: ModelName | None = None
    units: int | None = Field(None, ge=2, le=4096)
    seed: int | None = Field(None, ge=0)
    window: int | None = Field(None, gt=0)
    sensitivity: Sensitivity | None = None
    params: Params = {}


class TopicChoice(Choice):
    partitions: dict[Annotated[int, Field(ge=0)], Choice] = {}


class Settings(BaseSettings):
    """Everything that can be set. `load_settings` adds the file, the secrets and readable errors."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, hide_input_in_errors=True)

    bootstrap_servers: str = Field("127.0.0.1:9092", min_length=1)
    input_topics: Annotated[list[TopicName], NoDecode] = Field(["vectors"], min_length=1)
    alert_topic: TopicName = "drift-alerts"
    group_id: str = Field("driftbook", min_length=1)
    state_topic: TopicName = Field(default_factory=lambda done: f"{done.get('group_id')}-state")
    dead_letter_topic: TopicName = Field(default_factory=lambda done: f"{done.get('group_id')}-dead-letters")
    guarantee: Literal["exactly_once", "at_least_once"] = "exactly_once"
    checkpoint_interval: float = Field(5.0, gt=0, le=3600)
    kafka: dict[str, SecretStr] = {}

    format: Literal["json", "float32", "float64", "csv", "avro"] = "json"
    field: str | None = None
    columns: Annotated[list[str], NoDecode] = []
    exclude: Annotated[list[str], NoDecode] = []
    schema_registry: dict[str, SecretStr] = {}

    model: ModelName = "ngrb"
    units: int = Field(100, ge=2, le=4096)
    seed: int = Field(0, ge=0)
    window: int = Field(1000, gt=0)
    sensitivity: Sensitivity = "normal"
    params: Params = {}
    topics: dict[TopicName, TopicChoice] = {}

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    api_token: SecretStr | None = None
    log_format: Literal["text", "json"] = "text"

    @field_validator("input_topics", "columns", "exclude", mode="before")
    @classmethod
    def _split(cls, value: object) -> object:
        if isinstance(value, str):
            return list(dict.fromkeys(name.strip() for name in value.split(",") if name.strip()))
        return value

    @field_validator(*_TABLES, mode="before")
    @classmethod
    def _as_text(cls, value: object) -> object:
        if not isinstance(value, dict):
            return value
        properties = _flatten(value)
        if reserved := sorted(_RESERVED & properties.keys()):
            raise ValueError(f"driftbook sets {reserved[0]} itself, and it cannot be changed here")
        return properties

    @model_validator(mode="after")
    def _distinct_topics(self) -> Self:
        outputs = [self.alert_topic, self.state_topic, self.dead_letter_topic]
        for name in outputs:
            if outputs.count(name) > 1 or name in self.input_topics:
                raise ValueError(
                    f"the input, alert, state and dead-letter topics must differ: {name} repeats"
                )
        return self

    def kafka_config(self) -> dict[str, Any]:
        """Properties for any librdkafka client. They hold secrets, so never log them."""
        passed = {name: value.get_secret_value() for name, value in self.kafka.items()}
        return {"bootstrap.servers": self.bootstrap_servers, **passed}

    def selection(self) -> "Selection":
        from driftbook.records.selection import Selection

        return Selection(tuple(self.columns), tuple(self.exclude))

    def new_format(self) -> "Format":
        """Raises SettingsError for a format that lacks its extra or its registry."""
        from driftbook.records.formats import make_format

        texts = {name: value.get_secret_value() for name, value in self.schema_registry.items()}
        numbers = {
            name: int(text) for name, text in texts.items() if _COUNTED.search(name) and text.isdecimal()
        }
        try:
            return make_format(self.format, self.field, tuple((texts | numbers).items()))
        except ValueError as error:
            raise SettingsError(f"format: {error}") from None

    def new_monitor(self, topic: str | None = None, partition: int | None = None) -> "Monitor":
        """A fresh monitor as chosen for this partition. Raises SettingsError for a bad parameter."""
        from driftbook.drift.monitor import Monitor
        from driftbook.quantizers import make_quantizer

        chosen: dict[str, Any] = self.model_dump(include=set(Choice.model_fields))
        for choice in self._choices(topic, partition):
            # Parameters tuned for one model mean little to another.
            inherited = chosen["params"] if choice.model in (None, chosen["model"]) else {}
            chosen |= choice.model_dump(exclude_none=True) | {"params": inherited | choice.params}
        params = {"units": chosen["units"], "seed": chosen["seed"], **chosen["params"]}
        try:
            model = make_quantizer(chosen["model"], **params)
            return Monitor(model, window=chosen["window"], sensitivity=chosen["sensitivity"])
        except ValueError as error:
            place = f" of topic {topic}" if topic in self.topics else ""
            raise SettingsError(f"model settings{place}: {error}") from None

    def chosen_models(self) -> set[str]:
        """The names of the models in use. Builds every choice, so a mistake shows before any record."""
        if unread := sorted(self.topics.keys() - set(self.input_topics)):
            raise SettingsError(f"[topics] has settings for {unread[0]}, which is not among the input topics")
        places: list[tuple[str, int | None]] = [(topic, None) for topic in self.input_topics]
        places += [(topic, number) for topic, choice in self.topics.items() for number in choice.partitions]
        return {self.new_monitor(*place).model.name for place in places}

    def _choices(self, topic: str | None, partition: int | None) -> list[Choice]:
        if topic is None or (choice := self.topics.get(topic)) is None:
            return []
        return [choice, *(own for number, own in choice.partitions.items() if number == partition)]


def load_settings(config: Path | None = None, **flags: Any) -> Settings:
    """Merge the file, the environment and the flags that are not None, or raise SettingsError."""
    layers = [_from_file(config), _from_environment(), {k: v for k, v in flags.items() if v is not None}]
    merged: dict[str, Any] = {}
    for layer in layers:
        for name, value in layer.items():
            if name in _TABLES and isinstance(value, dict):
                value = _flatten(value)
            below = merged.get(name)
            merged[name] = below | value if isinstance(below, dict) and isinstance(value, dict) else value
    # Checked here, because BaseSettings would take names such as `_env_file` as orders to itself.
    if unknown := sorted(merged.keys() - Settings.model_fields.keys()):
        raise SettingsError(f"{unknown[0]}: there is no such setting")
    try:
        return Settings(**merged)
    except ValidationError as error:
        first = error.errors()[0]
        problem = _PLAINER.get(first["type"], first["msg"])
        place = ".".join(map(str, first["loc"])) or "settings"
        raise SettingsError(f"{place}: {problem.removeprefix('Value error, ')}") from None


def _from_file(path: Path | None) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text("utf-8-sig")) if path else {}
    except OSError as error:
        raise SettingsError(f"cannot read {path}: {error.strerror}") from None
    except ValueError as error:
        raise SettingsError(f"{path} is not valid TOML: {error}") from None


def _from_environment() -> dict[str, Any]:
    try:
        values = EnvSettingsSource(Settings)()
    except ValueError as error:
        raise SettingsError(f"{error}: it must be a JSON object") from None
    tables: dict[str, dict[str, str]] = {}
    for variable, value in os.environ.items():
        name = variable.removeprefix(_PREFIX)
        if (
            name == variable
            or not value
            or not name.startswith(("KAFKA_", "SCHEMA_REGISTRY_", "API_TOKEN_FILE"))
        ):
            continue
        if name.endswith("_FILE"):
            name, value = name.removesuffix("_FILE"), _read_secret(variable, Path(value))
        if name == "API_TOKEN":
            values["api_token"] = value
        for table in _TABLES:
            if name.lower().startswith(f"{table}_"):
                tables.setdefault(table, {})[name.lower().removeprefix(f"{table}_").replace("_", ".")] = value
    return values | tables


def _read_secret(variable: str, path: Path) -> str:
    if os.environ.get(plain := variable.removesuffix("_FILE")):
        raise SettingsError(f"set {plain} or {variable}, not both")
    try:
        secret = path.read_text("utf-8").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        # The path is left out, because it may be the secret itself in the wrong variable.
        why = error.strerror if isinstance(error, OSError) else "it is not UTF-8 text"
        raise SettingsError(f"cannot read the file that {variable} names: {why}") from None
    if not secret:
        raise SettingsError(f"the file that {variable} names is empty")
    return secret


def _flatten(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads an unquoted `sasl.username` as nested tables, and librdkafka wants flat text."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = str(value).lower() if isinstance(value, int | float) else value
    return flat
