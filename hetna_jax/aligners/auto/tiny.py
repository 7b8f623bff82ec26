"""A tiny pair with only edges and colors, as a batch of one: the loop would be all dispatch."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from hetna_jax.aligners.auto.conclusion import estimates_of, partnered_images
from hetna_jax.aligners.auto.rounding import chances_at
from hetna_jax.aligners.options import Options
from hetna_jax.aligners.problem import Problem, Solution
from hetna_jax.aligners.small import solving
from hetna_jax.aligners.small.packing import jobs
from hetna_jax.aligners.small.prepared import prepare


def takes(problem: Problem, options: Options) -> bool:
    told = problem.scores or len(problem.forbidden_pairs) or problem.anchors.max() >= 0
    usual = problem.strict and options.edge_color_weight == Options.edge_color_weight
    tiny = max(problem.g.n, problem.h.n) <= solving.MOST_TINY_NODES
    return tiny and usual and not told and solving.packs(problem.similarity.g, problem.similarity.h)


def solve(problem: Problem, options: Options) -> Solution:
    networks = prepare([problem.similarity.g, problem.similarity.h], options.backend)
    ((_, job),) = jobs(networks, [(0, 0, 1)], options.backend)
    (found,) = solving.align_job(job, options)

    def solution(own: solving.Fields, rival: Solution | None) -> Solution:
        images, breakdown = own["images"], own["breakdown"]
        columns = np.column_stack([images, own["runner_up_images"]])
        chances = np.column_stack([own["pair_confidence"], own["runner_up_confidence"]])
        rows, places = np.nonzero(columns >= 0)
        listed = chances[rows, places] + 1e-12, (rows, columns[rows, places])
        confidences = csr_array(listed, (problem.g.n, problem.h.n))
        estimates = estimates_of(confidences, own["no_partner"], breakdown.terms)
        places = (columns[estimates.sources] == estimates.targets[:, None]).argmax(axis=1)
        estimates = replace(estimates, parts=breakdown.parts[estimates.sources, places])
        if options.partial:
            images = partnered_images(problem, images, chances_at(confidences, images))
        return Solution(images, (), False, own["notes"], estimates, own["findings"], (), rival)

    return solution(found.own, solution(found.rival, None) if found.rival else None)
