from benchmarks.detection import driftbook, measure
from benchmarks.scenarios import AWKWARD, CHANGES, PLAIN


def test_the_monitor_finds_the_changes_and_is_quiet_on_steady_streams():
    score = measure(driftbook, [0, 1], CHANGES, dict.fromkeys(PLAIN | AWKWARD, 10_000))
    assert score.recall(CHANGES) >= 0.9, score.mistakes
    assert score.false_alerts.total() == 0, score.mistakes
    assert [len(run) for run in score.delays["sudden"]] == [1, 1]
