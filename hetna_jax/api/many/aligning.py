"""`align_many`: networks in, groups out."""

import time
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike, fspath
from typing import Any

from hetna_jax.aligners.multiple import joint, remarks
from hetna_jax.aligners.multiple.ballots import Ballot
from hetna_jax.aligners.multiple.members import members_of
from hetna_jax.aligners.multiple.pairing import Ends, bridges, chosen_pairs
from hetna_jax.aligners.options import make_options
from hetna_jax.api.many.inputs import Inputs, checked_inputs, checked_networks
from hetna_jax.api.many.jobs import Finished, Job
from hetna_jax.api.many.result import MultipleAlignment
from hetna_jax.api.many.running import run_pairs
from hetna_jax.errors import OptionError
from hetna_jax.network.pairs import check_shared_colors, share_node_colors
from hetna_jax.results.findings import CHANCE
from hetna_jax.results.groups import AlignedPair
from hetna_jax.runtime.cluster import connected
from hetna_jax.runtime.progress import showing


def align_many(
    networks: Any,
    *,
    anchors: Any = None,
    similarity: Mapping[tuple[Any, Any], Any] | None = None,
    forbidden: Mapping[tuple[Any, Any], Any] | None = None,
    many_to_many: bool = False,
    partial: bool = False,
    seed: int = 0,
    backend: str = "auto",
    client: Any = None,
    directory: str | PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> MultipleAlignment:
    """Find the groups of nodes that correspond to each other in two or more networks.

    Args:
        networks: A list of whatever `align` takes, or a dict from a name to one. Elsewhere a
            network is given by its place in the list, from 0, or by its name.
        anchors: Groups known to be right: a DataFrame or a file with the columns `network`,
            `node` and `group`. Or pairs of nodes by pair of networks, as for `forbidden`.
        similarity: Your own scores for some or all pairs of networks: `{(0, 1): scores}`.
        forbidden: Nodes that must not share a group: `{(0, 1): pairs}`.
        many_to_many: Let a group have several nodes of one network, such as paralogs.
        partial: Leave out the members that are more likely wrong than right.
        seed, backend, progress: As for `align`.
        client: A Dask client, or a scheduler's address, on which to align the pairs.
        directory: Keeps each finished pair, so that the same call goes on after any stop.
        options: Further options of `align`, for every pair: `color_rule`, `match_names`,
            `time_limit` and so on.

    >>> from hetna_jax import Network
    >>> names = ["abc", "def", "ghi"]
    >>> paths = [Network.from_edges([(a, b), (b, c)], {a: "drug"}) for a, b, c in names]
    >>> sorted(align_many(paths).groups.groupby("group").node.sum())
    ['adg', 'beh', 'cfi']
    """
    started, networks = time.perf_counter(), checked_networks(networks)
    if options.pop("method", "auto") != "auto":
        raise OptionError("Only the method auto aligns several networks. Leave the method out.")
    if not isinstance(many_to_many, bool):
        raise OptionError(f"many_to_many must be True or False, not {many_to_many!r}.")
    checked = make_options("auto", seed=seed, backend=backend, partial=partial, **options)
    # A cluster's workers choose their own back end.
    options = {name: value for name, value in options.items() if value is not None}
    options |= {"seed": seed, "backend": checked.backend if client is None else backend}
    options |= {"partial": partial and len(networks) == 2}
    with showing(progress):
        inputs = checked_inputs(networks, anchors, similarity, forbidden, many_to_many)
        with connected(client) as cluster:
            ballots = _aligned_pairs(inputs, options, Finished(directory), cluster)
        heard = _heard(inputs, ballots)
        named = all(share_node_colors(networks[i], networks[j]) for i, j in heard)
        pool = replace(inputs.pool, strict=named and checked.color_rule == "strict")
        ranks = {ends: [x.ranks() for x in own.values()] for ends, own in inputs.scores.items()}
        grouping = joint.solve(pool, heard, checked, ranks, many_to_many)
    members = members_of(pool, grouping, partial and (many_to_many or len(networks) > 2))
    settings = checked.settings() | {"many_to_many": many_to_many}
    if not named and "color_rule" not in options:
        settings["color_rule"] = "learned"
    for name, given in (("anchors", anchors), ("similarity", similarity), ("forbidden", forbidden)):
        if given is not None:
            settings[name] = fspath(given) if isinstance(given, str | PathLike) else "custom"
    return MultipleAlignment(
        networks,
        members,
        tuple(AlignedPair(*ends, x.verdict, bool(x.disputed.any())) for ends, x in ballots.items()),
        remarks.unrelated(pool, heard),
        settings,
        (*remarks.remarks(pool, ballots, heard, grouping), *inputs.notes),
        time.perf_counter() - started,
    )


def _aligned_pairs(
    inputs: Inputs, options: dict[str, Any], finished: Finished, client: Any
) -> dict[Ends, Ballot]:
    networks = inputs.pool.networks

    def aligned(pairs: list[Ends]) -> dict[Ends, Ballot]:
        jobs = {}
        for ends in pairs:
            g, h = (networks[place] for place in ends)
            if options.get("color_rule") in ("strict", "soft"):
                check_shared_colors(g, h)
            known = inputs.anchors_of(ends), inputs.forbidden_of(ends)
            jobs[ends] = Job(g, h, *known, inputs.scores.get(ends, {}), options)
        return run_pairs(jobs, finished, client)

    ballots = aligned(chosen_pairs(networks, inputs.informed(), options["seed"]))
    return ballots | aligned(bridges(networks, ballots, _heard(inputs, ballots)))


def _heard(inputs: Inputs, ballots: dict[Ends, Ballot]) -> dict[Ends, Ballot]:
    """A pair no better than chance has no say, unless it has anchors or there is no other."""
    return {
        ends: ballot
        for ends, ballot in ballots.items()
        if ballot.verdict != CHANCE or len(ballots) == 1 or len(inputs.anchors_of(ends))
    }
