"""Does counting take longer with more colors? Prints CPU seconds, the least of three counts.

python studies/counting_time.py [NETWORK ...]
"""

import sys
import time

import hetna_jax as hj

COLORS = (1, 2, 3, 4)


def cpu_seconds(network: hj.Network, colors: int, repeat: int) -> float:
    # Counts are remembered, so each repeat counts a shuffled copy.
    colored = hj.datasets.random_colors(network, colors)
    copy, _ = hj.datasets.noisy_copy(colored, seed=repeat)
    started = time.process_time()
    hj.count_orbits(copy, by="node")
    return time.process_time() - started


def main(paths: list[str]) -> None:
    networks = [hj.datasets.geometric(), hj.datasets.scale_free(), *map(hj.read_network, paths)]
    cpu_seconds(networks[0], 2, repeat=9)
    print("| Colors |", " | ".join(map(str, COLORS)), "|\n|---" + "|---" * len(COLORS) + "|")
    for network in networks:
        times = [min(cpu_seconds(network, k, repeat) for repeat in range(3)) for k in COLORS]
        print(f"| {network.name} |", " | ".join(f"{seconds:.3f}" for seconds in times), "|")


if __name__ == "__main__":
    main(sys.argv[1:])
