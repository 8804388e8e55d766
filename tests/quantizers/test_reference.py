"""The models against what the paper's author's code reaches on the same data. `-s` prints the ratios."""

import csv
from itertools import product
from statistics import geometric_mean

import numpy as np
import pytest

from driftbook.lab.comparison import METHODS
from driftbook.quantizers import MODELS
from tests.support import shared_file


def measure(name, init, X, seed):
    draws = np.random.default_rng(seed).integers(len(X), size=50_000)
    model = (MODELS | METHODS)[name](seed=seed, init=init).partial_fit(X[draws])
    mse = ((X - model.codebook[model.predict(X)]) ** 2).sum(axis=1).mean()
    return mse, 2 * len(model.edges) / model.units


@pytest.mark.parametrize(
    ("name", "init"), [*product(MODELS, ["data", "uniform"]), *product(METHODS, ["uniform"])]
)
def test_error_and_degree_match_the_reference(name, init):
    with shared_file("data/paper/reference_results.csv").open() as file:
        references = [row for row in csv.DictReader(file) if row["model"] == name]
    errors, degrees = [], []
    for reference in references:
        X = np.loadtxt(shared_file(f"data/paper/{reference['data']}.csv"), delimiter=",", skiprows=1)
        mse, degree = np.mean([measure(name, init, X, seed) for seed in range(3)], axis=0)
        errors.append(mse / float(reference["mse"]))
        if reference["average_degree"]:
            degrees.append(degree / float(reference["average_degree"]))
    print(f"\n{name}, {init}: MSE {geometric_mean(errors):.3f} {np.round(errors, 2)}", np.round(degrees, 2))
    assert len(errors) == 9
    if name in MODELS:
        assert geometric_mean(errors) <= 1.10
        assert all(abs(ratio - 1) <= 0.15 for ratio in degrees)
    else:
        assert all(abs(geometric_mean(ratios) - 1) <= 0.15 for ratios in (errors, degrees) if ratios)
