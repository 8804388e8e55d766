"""Every claim can fail, and is left out where it cannot be judged."""

import numpy as np
import pytest

from driftbook.lab.paper.metrics import OF_STREAMS
from driftbook.lab.paper.plan import KINDS, ON_SETS, ON_STREAMS, Plan
from driftbook.lab.paper.report import verdicts
from driftbook.lab.paper.results import Results
from driftbook.lab.paper.sets import STATIC, STREAMED, Sets, load
from driftbook.lab.paper.verdicts import Claim, Verdict, ratio

ALL = Sets(dict.fromkeys(STATIC, np.zeros((1, 2))), (), STREAMED)


def invented(values, sets=ALL):
    """Results whose every metric is `values(source, method, times)`."""
    results = Results(Plan(1), sets)
    for sources, methods in ((sets.rows, ON_SETS), (KINDS, ON_STREAMS)):
        for source in sources:
            times = results.times(source)
            for method in methods:
                curve = np.broadcast_to(values(source, method, times), times.shape)
                results.readings[source, method] = [np.outer(curve, np.ones(len(OF_STREAMS)))]
    return results


def verdict(start, results):
    (found,) = (v for v in verdicts(results) if v.claim.says.startswith(start))
    return found


def test_every_claim_fails_on_results_that_are_noise():
    rng = np.random.default_rng(0)

    def noise(source, method, times):
        # One level for each stretch, so that it does not average out.
        return rng.lognormal(2, 1, 200)[times // 5000]

    failed = set()
    for results in (invented(noise), invented(noise), invented(lambda *_: 10.0)):
        failed |= {v.claim.says for v in verdicts(results) if v.outcome == "fails"}
    assert failed == {v.claim.says for v in verdicts(results)}


@pytest.mark.parametrize(("mse", "outcome"), [(1.05, "holds"), (1.2, "fails"), (0.8, "fails")])
def test_one_set_decides_whether_ngrb_equals_gng(mse, outcome):
    results = invented(lambda source, method, _: mse if (source, method) == ("wine", "ngrb") else 1.0)
    found = verdict("OKRB and NGRB quantize as well", results)
    assert found.outcome == outcome
    assert found.worst == ("ngrb, wine", pytest.approx(abs(mse - 1)))


@pytest.mark.parametrize(("delay", "outcome"), [(1000, "holds"), (50_000, "fails")])
def test_a_spike_counts_only_near_a_change(delay, outcome):
    results = invented(lambda source, method, times: np.where(times % 100_000 == delay, 50.0, 2.0))
    assert verdict("RB frequency spikes", results).outcome == outcome


def test_claims_about_absent_sets_are_left_out():
    judged = verdicts(invented(lambda *_: 1.0, load(None)))
    assert any(v.claim.needs for v in judged)
    assert all((v.outcome == "left out") == bool(v.claim.needs) for v in judged)


def test_a_figure_that_is_not_a_number_fails():
    claim = Claim("", "", "<=", 1, lambda _: [])
    assert Verdict(claim, {"fine": 0.5, "undefined": ratio(0, 0)}).outcome == "fails"
