"""How often the clusters reach an adjusted Rand index of 0.9: python -m benchmarks.clusters"""

from driftbook.quantizers import MODELS
from tests.quantizers.labelled import adjusted_rand, blobs, circles, draw, moons

BRIDGES, SEEDS = (0, 0.01, 0.02, 0.04), range(200, 220)


def main() -> None:
    print("| model | shape |", " | ".join(f"bridge of {bridge:.0%}" for bridge in BRIDGES), "|")
    print("|---" * (2 + len(BRIDGES)) + "|")
    for name, kind in MODELS.items():
        for shape in (blobs, moons, circles):
            hits = dict.fromkeys(BRIDGES, 0)
            for bridge in BRIDGES:
                for seed in SEEDS:
                    X, truth = draw(shape, seed, bridge)
                    model = kind().partial_fit(X)
                    hits[bridge] += adjusted_rand(truth, model.clusters().labels[model.predict(X)]) >= 0.9
            print(f"| {name.upper()} | {shape.__name__} |", " | ".join(map(str, hits.values())), "|")


if __name__ == "__main__":
    main()
