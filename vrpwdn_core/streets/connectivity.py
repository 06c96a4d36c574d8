"""Private. Which streets a car can both reach and leave."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from vrpwdn_core.model.units import Floats, Ints, Mask


def largest_component(ends: Ints, oneway: Mask, metres: Floats) -> Mask:
    """Mark the edges of the strongly connected component that has the greatest length."""
    # scipy works on the arrays as they are. OSMnx's largest_component needs a networkx graph,
    # and takes 2.9 s on Mashhad's streets, where this takes 0.02 s. Each closure runs it anew.
    if not len(ends):
        return np.zeros(0, bool)
    arcs = np.concatenate((ends, ends[~oneway, ::-1]))
    size = int(ends.max()) + 1
    graph = coo_array((np.ones(len(arcs)), (arcs[:, 0], arcs[:, 1])), shape=(size, size))
    parts = connected_components(graph, connection="strong")[1][ends]
    inside = parts[:, 0] == parts[:, 1]
    return inside & (parts[:, 0] == np.bincount(parts[:, 0], metres * inside).argmax())
