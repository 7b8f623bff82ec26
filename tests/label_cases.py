"""Made-up labels and sequences."""

import zlib

import numpy as np

SYLLABLES = [c + v for c in "bdfgklmnprstvz" for v in "aeiou"]


def phrases(n, seed, words=400):
    """Different phrases of three words."""
    rng = np.random.default_rng(seed)
    vocabulary = ["".join(rng.choice(SYLLABLES, 3)) for _ in range(words)]
    drawn = (" ".join(sorted(rng.choice(vocabulary, 3, replace=False))) for _ in range(2 * n))
    return list(dict.fromkeys(drawn))[:n]


def in_ideographs(phrase):
    return "".join(chr(0x4E00 + zlib.crc32(word.encode()) % 20_000) for word in phrase.split())


def proteins(n, seed, letters="ACDEFGHIKLMNPQRSTVWY"):
    return list(map("".join, np.random.default_rng(seed).choice(list(letters), (n, 200))))


def mutated(text, share, seed, letters="abcdefghijklmnopqrstuvwxyz"):
    rng = np.random.default_rng([seed, 1])
    changed = rng.random(len(text)) < share
    return "".join(np.where(changed, rng.choice(list(letters), len(text)), list(text)))
