"""The law of a sum of times that share a history of random factors. See docs/partial-sums.md."""

from costrate.numeric.partial_sums.sums import PartialSums

__all__ = ["PartialSums"]
