"""The search over continuous decisions, for many settings of the other decisions at once. Each setting is a column."""

import contextlib
from typing import NamedTuple

import numpy as np

from costrate.errors import AccuracyError
from costrate.numeric.arrays import Bools, Floats
from costrate.numeric.search import grids
from costrate.numeric.search.extrapolation import Limit, settle
from costrate.numeric.search.objective import Objective, Policies, Sample
from costrate.numeric.search.ranges import Range
from costrate.numeric.search.scan import Scan
from costrate.numeric.search.tolerances import beats, ties
from costrate.numeric.search.valleys import Indices, between, valleys, zoom

_EXTENSIONS = [ratio ** np.arange(1, 9) for ratio in (2**0.5, 2**0.5, 2.0, 4.0, 2.0**4, 2.0**8, 2.0**16, 2.0**16)]
_KERNEL_EXTENSIONS = [ratio ** np.arange(1, 7) for ratio in (2 ** (1 / 3),) * 3 + (2.0,) * 3]


class Found(NamedTuple):
    """One policy for each column. `value` is inf, and `exists` false, where there is none.

    at_edge: a continuous decision is at an open edge, where the value is a limit.
    unsure: the rate still improves where the search ends, and `value` is only a bound on what it may reach.
    """

    policy: Policies
    value: Floats
    exists: Bools
    at_edge: Bools
    unsure: Bools

    def take(self, index: Indices) -> "Found":
        policy = {name: x[index] for name, x in self.policy.items()}
        return Found(policy, self.value[index], self.exists[index], self.at_edge[index], self.unsure[index])


def joined(parts: list[Found]) -> Found:
    policy = {name: np.concatenate([part.policy[name] for part in parts]) for name in parts[0].policy}
    value = np.concatenate([part.value for part in parts])
    return Found(policy, value, *np.concatenate([part[2:] for part in parts], axis=1))


def best_of(objective: Objective, ranges: list[Range], held: Policies) -> tuple[Found, Found]:
    """For each column of `held`: the best policy, and the best local optimum that is not at an open edge."""
    if ranges:
        return _Line(objective, ranges[0], ranges[1:], held).search()
    value = objective.sample(held).value
    exists = objective.feasible(objective.given.at(**held)) & ~np.isnan(value)
    found = Found(held, np.where(exists, value, np.inf), exists, *np.zeros((2, len(value)), dtype=bool))
    return found, found


class _Line:
    """The search over one decision. With `inner` decisions, each of its points is the best over those."""

    def __init__(self, objective: Objective, free: Range, inner: list[Range], held: Policies) -> None:
        self.objective, self.free, self.inner, self.held = objective, free, inner, held
        self.tolerance = objective.tolerance
        ceiling = objective.ceiling(free, held)
        self.columns = np.arange(len(ceiling))
        self.top = np.minimum(ceiling, free.high)
        self.endless = np.isinf(self.top)
        self.open_top = (ceiling <= free.high) & ~self.endless
        self.open_bottom = free.kind == "time" and free.low == 0
        self.last = np.maximum(np.where(self.open_top, self.top * (1 - grids.GAPS[-1]), self.top), free.low)
        self.never = np.full(len(ceiling), np.nan)
        if self.endless.any():
            self.never[self.endless] = self._probe(np.full((1, 1), np.inf), np.flatnonzero(self.endless)).value[0]

    def search(self) -> tuple[Found, Found]:
        scan = self._scan()
        points, values = scan.points, scan.values
        self.objective.cover(self.free.name, points)
        column, before, after = valleys(values, self.tolerance)
        at_bottom, at_top = before < 0, after == len(points)
        opens_up = at_top & (self.endless[column] | (self.open_top[column] & (self.open_bottom | ~at_bottom)))
        opens_down = at_bottom & ~at_top & self.open_bottom
        # The rate may level off at a value that inf does not share: any limit can stop what no limit lets run on.
        level = (
            opens_up & (scan.is_level_at_top(self.tolerance) & beats(values[-1], self.never, self.tolerance))[column]
        )
        candidates = []
        if level.any():
            first = points[np.minimum(before[level] + 2, len(points) - 1), column[level]]
            candidates.append((column[level], self._found_at(first, column[level])))
        if (shut := ~opens_up & ~opens_down).any():
            candidates.append((column[shut], self._floors(points, values, column[shut], before[shut], after[shut])))
        if (up := column[opens_up & ~level & self.endless[column]]).size:
            candidates.append((up, self._towards_never(up, values[-1, up])))
        if (edge := column[opens_up & self.open_top[column]]).size:
            candidates.append(
                (edge, self._edge(grids.paths_to(self.top[edge]), self.top[edge], edge, values[-1, edge]))
            )
        if (edge := column[opens_down]).size:
            path = points[0, edge] * grids.TOWARDS_ZERO[:, None]
            candidates.append((edge, self._edge([path], np.zeros(edge.size), edge, values[0, edge])))
        minima = sum(len(columns) for columns, _ in candidates)
        if (rest := np.setdiff1d(np.flatnonzero(self.endless), up)).size:
            candidates.append((rest, self._found_at(np.full(rest.size, np.inf), rest)))
        columns, found = np.concatenate([c for c, _ in candidates]), joined([found for _, found in candidates])
        local = found.exists & ~found.at_edge & ~found.unsure & (np.arange(len(columns)) < minima)
        return self._choose(columns, found, found.exists), self._choose(columns, found, local)

    def _floors(self, points: Floats, values: Floats, columns: Indices, before: Indices, after: Indices) -> Found:
        """The minimum in each valley. A closed end of the range that ties with it is the plainer answer."""
        low, high = points[np.maximum(before, 0), columns], points[np.minimum(after, len(points) - 1), columns]
        x = self._refine(low, high, columns)
        found = self._found_at(x, columns)
        for at_end, end in ((after == len(points), -1), ((before < 0) & (not self.open_bottom), 0)):
            x = np.where(at_end & ~beats(found.value, values[end, columns], self.tolerance), points[end, columns], x)
        return found if np.array_equal(x, found.policy[self.free.name]) else self._found_at(x, columns)

    def _at(self, x: Floats, columns: Indices) -> Policies:
        return {name: values[columns] for name, values in self.held.items()} | {self.free.name: x}

    def _probe(self, x: Floats, columns: Indices, with_slope: bool = False) -> Sample:
        shape = (len(x), len(columns))
        if not self.inner:
            sample = self.objective.sample(self._at(x, columns), self.free.name if with_slope else "")
            return Sample(*(np.broadcast_to(field, shape) for field in sample))
        flat = {name: np.broadcast_to(values, shape).ravel() for name, values in self._at(x, columns).items()}
        value = best_of(self.objective, self.inner, flat)[0].value.reshape(shape)
        return Sample(value, np.full(shape, np.nan), np.full(shape, np.nan))

    def _found_at(self, x: Floats, columns: Indices) -> Found:
        return best_of(self.objective, self.inner, self._at(x, columns))[0]

    def _clipped(self, points: Floats) -> Floats:
        points = np.clip(points, self.free.low, self.last)
        return points[:, :1] if (points == points[:, :1]).all() else points

    def _first_points(self) -> Floats:
        objective, free = self.objective, self.free
        finite_top = np.where(self.endless, np.nan, self.top)
        parts = []
        if free.kind == "time":
            times = grids.first_times(
                objective.model.signature, objective.formulas, objective.given, free.name, objective.kernel
            )
            parts.append(
                np.concatenate([times, free.low * 2.0 ** np.arange(0, 2, 0.25)] if free.low else [times])[:, None]
            )
        if not self.endless.all():
            shares = grids.SHARES if free.kind == "fraction" else grids.SHARES[grids.SHARES > 1e-3]
            parts.append(np.append(shares, 1.0)[:, None] * finite_top)
            if free.low:
                parts.append(between(np.full_like(finite_top, free.low), finite_top, np.linspace(0, 1, 17)))
        points = np.concatenate([np.broadcast_to(part, (len(part), len(self.top))) for part in parts])
        points = self._clipped(np.sort(np.where(np.isnan(points), points[0], points), axis=0))
        return np.compress(np.append(True, (points[1:] != points[:-1]).any(axis=1)), points, axis=0)

    def _scan(self) -> Scan:
        """Sorted points that cover the range, and the values there."""
        points = self._first_points()
        scan = Scan(points, self._probe(points, self.columns))
        extensions = _KERNEL_EXTENSIONS if self.objective.kernel else _EXTENSIONS
        for factors in extensions if self.endless.any() else []:
            if self._is_covered_above(scan.values) or not self._add(scan, scan.points[-1] * factors[:, None]):
                break
        for factors in extensions[2:] if self.open_bottom and not self.objective.kernel else []:
            falls_on = beats(scan.values[0], scan.values[2:3], self.tolerance)
            if not falls_on.any() or not self._add(scan, scan.points[0] / factors[:, None]):
                break
        for _ in range(0 if self.objective.kernel else 3):
            if not self._add(scan, scan.doubtful_points(self.tolerance)):
                break
        return scan

    def _add(self, scan: Scan, points: Floats) -> bool:
        if not points.size or not (points.min() > 1e-290 or not self.open_bottom) or points.max() > 1e290:
            return False
        points = self._clipped(points)
        try:
            sample = self._probe(points, self.columns)
        except AccuracyError:
            return False
        scan.add(points, sample)
        return not np.isnan(sample.value).all()

    def _is_covered_above(self, values: Floats) -> bool:
        """Whether in each column the rate has settled at its limit, or is on its way up to a worse one."""
        last, best = values[-1], values.min(axis=0)
        settled = ties(values[-2:], self.never, self.tolerance).all(axis=0)
        worsens = beats(values[-3:][0], last, self.tolerance) & ~beats(self.never, last, self.tolerance)
        plainly = beats(best, last, 1e-3 if self.objective.kernel else 100.0)
        return bool((~self.endless | settled | (worsens & plainly) | (best == np.inf)).all())

    def _refine(self, low: Floats, high: Floats, columns: Indices) -> Floats:
        samples = 9 if self.inner else int(np.clip(2048 // max(len(low), 1), 12, 48))
        x = zoom(lambda points, active: self._probe(points, columns[active], True), low, high, self.tolerance, samples)
        for kink in grids.kinks(self.objective.formulas, self.objective.given, self.free.name):
            near = np.flatnonzero((np.abs(x - kink) < 1e-4 * kink) & (low <= kink) & (kink <= high))
            if near.size:
                values = self._probe(np.stack([x[near], np.full(near.size, kink)]), columns[near]).value
                x[near[~beats(values[0], values[1], self.tolerance)]] = kink
        return x

    def _towards_never(self, columns: Indices, reached: Floats) -> Found:
        """The decision at inf, where the rate falls all the way to `reached` at the last point."""
        found = self._found_at(np.full(columns.size, np.inf), columns)
        unsure = (~found.exists | beats(reached, found.value, 10 * self.tolerance)) & (reached < np.inf)
        value = np.where(unsure, reached, found.value)
        return found._replace(value=value, exists=found.exists | unsure, unsure=found.unsure | unsure)

    def _edge(self, paths: list[Floats], edge: Floats, columns: Indices, reached: Floats) -> Found:
        """The limit at an open edge, along the first path that settles. `reached` is the best value on the way."""
        limit = Limit(reached, np.full(columns.size, np.inf))
        for path in paths:
            with contextlib.suppress(AccuracyError):
                at = self._at(path, columns)
                limit = limit.or_better(
                    settle(self._probe(path, columns).value) if self.inner else self.objective.approach(at)
                )
            if limit.within(self.tolerance).all():
                break
        unsure = ~limit.within(max(self.tolerance, 1e-10)) | beats(reached, limit.value, max(10 * self.tolerance, 1e-9))
        hoped = np.fmin(reached, np.where(np.isfinite(limit.error), limit.value - limit.error, reached))
        policy = self._found_at(path[-1], columns).policy if self.inner else self._at(edge, columns)
        policy = policy | {self.free.name: edge}
        return Found(policy, np.where(unsure, hoped, limit.value), reached < np.inf, np.ones_like(unsure), unsure)

    def _choose(self, columns: Indices, found: Found, eligible: Bools) -> Found:
        """The best eligible candidate of each column. A tie goes to inf, and then to a policy that is attained."""
        rank = np.select([found.unsure, found.at_edge, np.isinf(found.policy[self.free.name])], [3, 2, 0], 1)
        value = np.where(eligible, found.value, np.inf)
        least = np.full(len(self.columns), np.inf)
        np.minimum.at(least, columns, value)
        order = np.lexsort((value, rank, ~ties(value, least[columns], self.tolerance), ~eligible, columns))
        return found._replace(value=value, exists=eligible).take(order[np.searchsorted(columns[order], self.columns)])
