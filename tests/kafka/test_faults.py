"""The short version of `make faults`."""

import pytest

from tests.kafka.faults.outcome import differences
from tests.kafka.faults.trial import Trial

FAULTS = {
    "classic": ["kill_in_commit", "kill", "kill_in_restore", "pause_in_commit", "scale"],
    "consumer": ["broker_away", "pause", "scale"],
}


@pytest.mark.parametrize("protocol", FAULTS)
def test_faults_change_nothing(own_broker, tmp_path, protocol) -> None:
    calm, faulty = Trial(own_broker, tmp_path, 0, protocol, away_seconds=2).run(FAULTS[protocol])
    assert differences(calm, faulty) == []
