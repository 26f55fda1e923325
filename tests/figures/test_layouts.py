import gc
import weakref

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from nsbm import Cancelled, InputError, figures
from nsbm.core.arrays import upper
from nsbm.figures.layouts import block_order, graph_positions


@pytest.mark.parametrize("layout", figures.LAYOUTS)
@pytest.mark.parametrize(("p", "signal"), [(2, 9.0), (3, 0.0), (11, 5.0), (60, 0.0), (120, 5.0)])
def test_every_variable_has_a_place_of_its_own_whatever_alpha(made_up, layout, p, signal):
    xy = figures.positions(made_up(p, signal=signal, alpha=0.01)[0], layout)
    assert xy.shape == (p, 2) and np.abs(xy).max() <= 1
    assert pdist(xy).min() > 0.005
    assert np.array_equal(xy, figures.positions(made_up(p, signal=signal, alpha=0.3)[0], layout))


def test_linked_variables_lie_close(made_up):
    result, _ = made_up(120)
    distances = pdist(figures.positions(result))
    assert distances[upper(result.adjacency)].mean() < distances.mean() / 4


def test_a_ring_is_drawn_as_a_ring():
    ring = np.roll(np.eye(30, dtype=bool), 1, axis=1)
    radii = np.linalg.norm(graph_positions(ring | ring.T), axis=1)
    assert radii.std() < 0.03 * radii.mean()


def test_the_order_keeps_each_block_together(made_up):
    result, _ = made_up(50)
    order = block_order(result)
    assert sorted(order) == list(range(50))
    assert np.all(np.diff(result.blocks[order]) >= 0)


def test_a_layout_is_computed_once_and_goes_with_its_fit(made_up):
    result, _ = made_up(20)
    assert figures.positions(result) is figures.positions(result.at(0.2))
    kept = weakref.ref(figures.positions(result))
    del result
    gc.collect()
    assert kept() is None


def test_a_layout_can_be_cancelled_and_asked_for_again(made_up):
    def cancel(share, step):
        raise Cancelled

    result, _ = made_up(30)
    with pytest.raises(Cancelled):
        figures.positions(result, progress=cancel)
    assert np.array_equal(figures.positions(result), figures.positions(made_up(30)[0]))


def test_an_unknown_layout_is_refused(made_up):
    with pytest.raises(InputError, match="Choose from force"):
        figures.positions(made_up(5)[0], "spiral")
