"""Evidence from the times of edges: when a node is active, and whether edges coincide.

`timelines` has the times, `windows` the time scale, `clocks` the shift and unit between the two
networks, and `timing` decides whether the times mean anything. The terms are in `terms`.
"""
