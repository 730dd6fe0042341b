import matplotlib.pyplot as plt
import numpy as np
import pytest

import eclosed as ec
from families import NASTY, SHAPES, small_cases


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def texts(ax):
    ax.figure.draw_without_rendering()
    legend = ax.get_legend().get_texts() if ax.get_legend() else []
    return [text.get_text() for text in [*ax.texts, *ax.get_yticklabels(), *legend]]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.slow
def test_every_node_is_drawn_apart_from_the_others(shape):
    for case in small_cases(shape)[:6]:
        ax = case.graph.plot()
        assert set(case.graph.names) <= set(texts(ax))
        boxes = [patch.get_window_extent() for patch in ax.patches[: case.n]]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_layers_curves_and_tiny_edges():
    graph = ec.Graph.from_edges(
        {"a": 0.5, "b": 0.5, "c": 0}, [("a", "b"), ("b", "a"), ("a", "c", 1e-6)]
    )
    ax = graph.plot()
    height = {text.get_text(): text.get_position()[1] for text in ax.texts}
    assert height["a"] == height["b"] > height["c"]
    arrows = ax.patches[3:]
    assert [arrow.get_connectionstyle().rad > 0 for arrow in arrows] == [True, False, True]
    assert [arrow.get_linestyle() == "-" for arrow in arrows] == [True, False, True]


@pytest.mark.slow
def test_large_graphs():
    assert any("Every edge is 1/19" in text for text in texts(ec.Graph.holm(20).plot()))
    with pytest.raises(ValueError, match="to_dot"):
        ec.Graph.holm(10**6).plot()


def test_names_stay_text_and_given_axes_are_used():
    graph = ec.Graph.fallback(NASTY)
    monitor = ec.Monitor(graph)
    monitor.update(np.full((3, 5), 2))
    study = ec.simulate(graph, [1] * 5, steps=3, trials=10)
    for subject in (graph, ec.closed_test([1] * 5, graph), monitor, study):
        ax = plt.subplots()[1]
        assert subject.plot(ax) is ax
        assert {"$x_1$ & \\frac{", "_under"} <= set(texts(ax))


def test_extreme_and_empty_results():
    ax = ec.closed_test([np.inf, -np.inf, np.nan, 5000], log=True, nan_policy="omit").plot()
    assert {"inf", "0", "omitted"} <= set(texts(ax))
    assert len(ec.closed_test(np.arange(10**5)).plot().get_yticks()) == 40
    for subject in (ec.Graph.holm(0), ec.closed_test([]), ec.Monitor(0), ec.Monitor(100)):
        assert isinstance(texts(subject.plot()), list)
