import numpy as np
import pytest
from scipy import sparse

from surveyadj_plugin.solver.cholesky import factorise
from surveyadj_plugin.solver.inverse import selected_inverse
from surveyadj_plugin.solver.least_squares import LinearSystem
from surveyadj_plugin.solver.partition import partition


def grid_links(side):
    index = np.arange(side * side).reshape(side, side)
    links = np.hstack([[index[:-1].ravel(), index[1:].ravel()], [index[:, :-1].ravel(), index[:, 1:].ravel()]])
    return links, np.column_stack(np.divmod(index.ravel(), side)).astype(float)


def design_on(links, count, rng, per_node=2):
    """Random rows over the unknowns of each link's two nodes, and one weak row for each unknown."""
    columns = (links.T[:, :, None] * per_node + np.arange(per_node)).reshape(links.shape[1], -1)
    rows = np.repeat(np.arange(len(columns)), columns.shape[1])
    tied = sparse.csr_matrix((rng.normal(size=rows.size), (rows, columns.ravel())), (len(columns), count * per_node))
    return sparse.vstack([tied, 0.1 * sparse.eye(count * per_node)], format="csr")


def blocks_for(design, positions, per_node=2, **options):
    node = np.arange(design.shape[1]) // per_node
    return partition(abs(design).T @ abs(design), node, positions, **options)


@pytest.mark.parametrize("block_size", [1, 7, 40, 10_000])
@pytest.mark.parametrize("positions_are", ["true", "unknown", "shuffled"])
def test_solution_and_selected_inverse_equal_the_dense_ones(block_size, positions_are):
    rng = np.random.default_rng(1)
    links, positions = grid_links(11)
    positions = {"true": positions, "unknown": positions * np.nan, "shuffled": rng.permutation(positions)}
    design = design_on(links, 125, rng)  # four nodes have no link
    normal = design.T @ design
    padded = np.vstack([positions[positions_are], np.zeros((4, 2))])
    factor = factorise(blocks_for(design, padded, block_size=block_size), normal)
    dense = np.linalg.inv(normal.toarray())
    right = rng.normal(size=(250, 3))
    np.testing.assert_allclose(factor.solve(right), dense @ right, atol=1e-9)
    inverse = selected_inverse(factor)
    np.testing.assert_allclose(inverse.at(*normal.nonzero()), dense[normal.nonzero()], atol=1e-9)
    np.testing.assert_allclose(inverse.row_products(design), np.diag(design @ dense @ design.T), atol=1e-10)


def largest_front(blocks):
    return max(len(block.front()) for block in blocks.blocks)


@pytest.mark.parametrize("known", [True, False])
def test_fronts_grow_with_the_side_of_a_grid_not_its_area(known):
    links, positions = grid_links(60)
    design = design_on(links, 3600, np.random.default_rng(0), per_node=1)
    assert largest_front(blocks_for(design, positions if known else positions * np.nan, per_node=1)) < 4 * 60


def test_a_station_with_thousands_of_targets_is_the_whole_junction():
    rng = np.random.default_rng(0)
    links = np.array([np.zeros(3000, int), np.arange(1, 3001)])
    assert largest_front(blocks_for(design_on(links, 3001, rng), rng.normal(size=(3001, 2)))) <= 100


def test_the_probe_tells_a_singular_matrix_from_a_long_chain():
    count = 3000
    differences = sparse.diags([-1.0, 1.0], [0, 1], (count - 1, count), format="csr") * 1.7
    anchored = sparse.vstack([differences, sparse.eye(1, count)], format="csr")
    blocks = blocks_for(anchored, np.zeros((count, 2)), per_node=1)
    assert not LinearSystem.of(anchored, blocks).probe().is_singular
    assert LinearSystem.of(differences, blocks).probe().is_singular
