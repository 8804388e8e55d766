import json

import pytest

from driftbook.lab.streams import KINDS
from driftbook.settings import load_settings
from tests.support import driftbook, shared_file


def drifts(run):
    assert run.returncode == 0, run.stderr
    return [alert for alert in map(json.loads, run.stdout.splitlines()) if alert["kind"] == "drift"]


def test_tuned_settings_still_find_the_one_real_change(tmp_path):
    path, config = shared_file("data/real/pendigits_switch.csv"), tmp_path / "tuned.toml"
    config.write_text(driftbook("tune", path, "--model", "okrb").stdout)
    assert "learning_rate" in load_settings(config).params
    (drift,) = drifts(driftbook("detect", path, "--json", "--config", config))
    assert drift["model"] == "okrb"
    assert 5629 <= drift["index"] <= 6629


def test_with_nothing_to_gain_only_the_users_own_params_are_printed(tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text('model = "okrb"\nparams = { standardize = true, metric = "error", decay = 0.3 }')
    run = driftbook("tune", "-", "--units", 4, "--config", config, stdin="a,b\n" + "1,2\n1,NA\n" * 100)
    assert "the defaults are as good" in run.stdout.replace("\n#", "")
    config.write_text(run.stdout)
    settings = load_settings(config)
    assert (settings.model, settings.units) == ("okrb", 4)
    assert settings.params == {"standardize": True, "metric": "error"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["tune", "-"], "100 units need 500 with values, and there are 30"),
        (["demo", "--generate", "sideways"], "sudden, gradual, incremental or recurring"),
        (["demo", "-", "--generate", "gradual"], "not both"),
    ],
)
def test_a_mistake_gives_a_message(arguments, message):
    run = driftbook(*arguments, stdin="1.5,2.5\n" * 30, port=0)
    assert (run.returncode, run.stdout) == (2, "")
    assert message in run.stderr


@pytest.mark.parametrize("kind", KINDS)
def test_the_demo_alerts_on_every_kind_of_drift(kind):
    first, *later = drifts(driftbook("demo", "--generate", kind, "--exit", "--json", port=0))
    assert 10_000 <= first["index"] < 13_000
    assert first["severity"] != "info"
    assert any(20_000 <= alert["index"] < 23_000 for alert in later)
    if kind == "recurring":
        assert [alert["severity"] for alert in later] == ["info", "info"]
