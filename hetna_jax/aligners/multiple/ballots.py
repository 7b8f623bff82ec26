"""What the alignment of one pair of networks says, cut down to what the groups need."""

from dataclasses import dataclass

import numpy as np
from jaxtyping import Bool, Float, Int32
from scipy.sparse import csr_array

from hetna_jax.aligners.problem import Images
from hetna_jax.results.alignment import AlignmentRecord

_FAINT = 0.005


@dataclass(frozen=True, eq=False)
class Ballot:
    candidates: Int32[np.ndarray, "n1 places"]
    """Each row's partner and then its runners-up, padded with -1."""
    chances: Float[np.ndarray, "n1 places"]
    no_partner: Float[np.ndarray, " n1"]
    rival: Images
    """An alignment that fits about as well. Where there is none, the answer again."""
    verdict: str
    notes: tuple[str, ...]

    @classmethod
    def of(cls, record: AlignmentRecord) -> "Ballot":
        assert record.pair_confidence is not None
        assert record.runner_up_images is not None and record.runner_up_confidence is not None
        chances = np.column_stack([record.pair_confidence, record.runner_up_confidence])
        return cls(
            np.column_stack([record.images, record.runner_up_images]),
            chances,
            (1 - chances.sum(axis=1)).clip(0) / 2
            if record.no_partner is None
            else record.no_partner,
            (record.rival or record).images,
            record.verdict,
            record.notes,
        )

    @property
    def images(self) -> Images:
        return self.candidates[:, 0]

    @property
    def disputed(self) -> Bool[np.ndarray, " n1"]:
        return (self.rival != self.images) & (self.rival >= 0)

    def chances_at(self, images: Images) -> Float[np.ndarray, " n1"]:
        return (self.chances * (self.candidates == images[:, None])).sum(axis=1) * (images >= 0)

    def matrix(self, n2: int) -> csr_array:
        listed = (self.candidates >= 0) & (self.chances > _FAINT)
        places = np.nonzero(listed)[0], self.candidates[listed]
        return csr_array((self.chances[listed], places), (len(listed), n2))
