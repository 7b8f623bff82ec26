"""What people call the nodes, where their names are only ids."""

from hetna_jax.network import Network
from hetna_jax.network.attributes import TEXT

_LABEL_TITLES = ("name", "label", "symbol", "title")


def labels_of(network: Network) -> list[str] | None:
    """By row, from a text attribute with a title such as "name". None if there is none."""
    texts = {one.name.lower(): one for one in network.node_attributes if one.kind == TEXT}
    column = next((texts[title] for title in _LABEL_TITLES if title in texts), None)
    return column and [cell[0] if cell else "" for cell in column.values]


def shown_names(network: Network) -> list[str]:
    """By row, for pictures: the label, or else the name."""
    labels = labels_of(network) or [""] * network.n_nodes
    return [label or str(node) for label, node in zip(labels, network.nodes, strict=True)]
