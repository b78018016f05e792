"""The samples along one continuous decision. Axis 0 runs over the points, and axis 1 over the columns."""

import numpy as np

from costrate.numeric.arrays import Bools, Floats
from costrate.numeric.search.objective import Sample
from costrate.numeric.search.tolerances import beats, ties
from costrate.numeric.search.valleys import between


class Scan:
    """Sorted points with their values. Where the formulas break down, the value next to it stands in."""

    def __init__(self, points: Floats, sample: Sample) -> None:
        self._data = np.empty((3, 0, sample.value.shape[1]))
        self.add(points, sample)

    def add(self, points: Floats, sample: Sample) -> None:
        data = np.concatenate(
            [self._data, np.stack(np.broadcast_arrays(points, sample.value, sample.log_length))], axis=1
        )
        self._data = np.take_along_axis(data, np.argsort(data[0], axis=0, kind="stable")[None], axis=1)
        self.points, values, self._log_length = self._data
        known = ~np.isnan(values)
        source = np.maximum.accumulate(np.where(known, np.arange(len(values))[:, None], known.argmax(axis=0)), axis=0)
        values = np.take_along_axis(values, source, axis=0)
        self.values = np.where(np.isnan(values), np.inf, values)

    def is_level_at_top(self, tolerance: float) -> Bools:
        """Whether the last eight known values tie."""
        known = ~np.isnan(self._data[1])
        last_eight = known & (known[::-1].cumsum(axis=0)[::-1] <= 8)
        return np.asarray((last_eight & ties(self.values, self.values[-1], 2 * tolerance)).sum(axis=0) == 8)

    def doubtful_points(self, tolerance: float) -> Floats:
        """Points in the cells that could hide the deepest dip.

        If objective and length are each monotone in a cell, its rate is at least one end's objective over the other
        end's length. That finds a narrow dip before a cliff, as where many units fail at nearly one age.
        """
        stretch = np.exp(np.diff(self._log_length, axis=0))
        bound = np.fmin(self.values[:-1] / stretch, self.values[1:] * stretch)
        best = self.values.min(axis=0)
        hope = np.where(beats(bound, best, 1e3 * tolerance), bound, np.inf)
        cells = np.argsort(hope, axis=0)[: min(4, np.isfinite(hope).sum(axis=0).max())]
        low, high = (np.take_along_axis(self.points, cells + side, axis=0) for side in (0, 1))
        return between(low, high, np.arange(1, 6) / 6).reshape(-1, len(best))
