import networkx as nx
import numpy as np
import pytest

from driftbook.quantizers import MODELS, NGRB, OKRB, SOMRB
from tests.quantizers.streams import jumping, traced


@pytest.mark.parametrize("kind", [SOMRB, NGRB])
@pytest.mark.parametrize("units", [3, 64, 65, 200])  # around the 64 bits of a word of links
def test_degree_and_clustering_agree_with_networkx(kind, units):
    model, clustering = kind(units=units, init="uniform"), []
    for batch in np.split(jumping(3000, 4), 20):
        trace, graph = traced(model, batch), model.graph()
        assert trace.degree[-1] == pytest.approx(2 * graph.number_of_edges() / units)
        assert trace.clustering[-1] == pytest.approx(nx.average_clustering(graph))
        assert nx.number_of_selfloops(graph) == 0
        clustering.append(trace.clustering[-1])
    assert (max(clustering) > 0) == (kind is NGRB)  # a square grid has no triangles


@pytest.mark.parametrize("kind", MODELS.values())
def test_the_graph_carries_the_units(kind):
    model = kind(units=12).partial_fit(jumping(500, 3))
    graph = model.graph()
    assert [vector for _, vector in graph.nodes(data="vector")] == model.codebook.tolist()
    assert [wins for _, wins in graph.nodes(data="wins")] == model.wins.tolist()
    assert [cell for _, cell in graph.nodes(data="cell")] == (
        model.grid.tolist() if kind is SOMRB else [None] * 12
    )
    assert (graph.number_of_edges() == 0) == (kind is OKRB)
