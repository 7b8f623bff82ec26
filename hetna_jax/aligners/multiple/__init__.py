"""More than two networks: an outer loop around `auto`.

`pairing` chooses the pairs to align, and `votes` gathers what they found, once `mirrors` has made
them agree. `sampler` then moves nodes between groups, with the other networks' edges as evidence.
`linkage` cuts the groups, `confidence` judges their members, and `joint` gives the order.
"""
