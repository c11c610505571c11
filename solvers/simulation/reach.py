"""Where water can get to from the sources, for many variants at once."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from wellfield.model.system import System


def reached(system: System, forward: np.ndarray, backward: np.ndarray, springs: np.ndarray | None = None) -> np.ndarray:
    """Which nodes, the aquifer last, can be reached from a reservoir, the aquifer or one of the free nodes in `springs`.

    `forward` and `backward` say which links may be followed in each direction. All have a column for each variant.
    """
    count = max(part.shape[1] for part in (forward, backward, springs) if part is not None)
    size = system.aquifer_node + 1
    sources = np.ones((size, count), dtype=bool)
    sources[: system.free_nodes] = False if springs is None else springs
    # One graph holds a copy of the network for each variant, and a root that leads to every source.
    root, to_sources = size * count, np.flatnonzero(sources)
    starts, ends = [np.full(len(to_sources), root)], [to_sources]
    for passes, start, end in (
        (forward, system.start_node, system.end_node),
        (backward, system.end_node, system.start_node),
    ):
        links, variants = np.nonzero(np.broadcast_to(passes, (len(start), count)))
        starts.append(start[links] * count + variants)
        ends.append(end[links] * count + variants)
    edges = np.concatenate(starts), np.concatenate(ends)
    graph = sparse.csr_array((np.ones(len(edges[0])), edges), shape=(root + 1, root + 1))
    found = np.zeros(root + 1, dtype=bool)
    found[breadth_first_order(graph, root, return_predecessors=False)] = True
    return found[:root].reshape(size, count)
