"""Many small pairs at once, under the strict color rule.

`prepared` has what is worked out once for each network, `packing` lays pairs out as a batch,
`search` finds alignments, and `confidence` weighs them.
"""
