"""The door: whatever graph or matrix the user has becomes a `Network`, with its labels."""

from typing import Any

from hetna_jax.errors import InputError
from hetna_jax.network import Network, check_network


def as_network(role: str, anything: Any, *, need_edges: bool = True) -> Network:
    """A `Network`, a NetworkX graph, an adjacency matrix or table, or a table of edges.

    `role` is what messages call it.
    """
    try:
        network = anything if isinstance(anything, Network) else _converted(anything)
    except InputError as error:
        raise InputError(f"{role}: {error}") from error
    if network is None:
        raise InputError(
            f"{role} must be a Network, a NetworkX graph or an adjacency matrix, not "
            f"{type(anything).__name__}. Files go to read_network(path), and lists of edges to "
            "Network.from_edges(edges)."
        )
    if need_edges:
        check_network(role, network)
    return network


def _converted(anything: Any) -> Network | None:
    import networkx as nx
    import pandas as pd
    from scipy.sparse import issparse

    if isinstance(anything, nx.Graph):
        return Network.from_networkx(anything)
    ends = {"source", "target"}
    if isinstance(anything, pd.DataFrame) and ends <= set(anything.columns) - set(anything.index):
        return Network.from_pandas(anything)
    if issparse(anything) or hasattr(anything, "__array__"):
        return Network.from_scipy(anything)
    return None
