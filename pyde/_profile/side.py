"""One end of an interval, and the checks that it is not too near."""

from collections.abc import Sequence

import numpy as np

from .._numbers import Floats
from .landscape import Landscape, Point, Sweep, Task
from .path import Path
from .walk import UNKNOWN, End, Walk, first_step

_GAIN = 2e-3  # in height, which shows that a re-fit had stuck
_BEYOND = 1.005  # times the distance of the end
_MOST_VALLEYS, _MOST_RIVALS = 20, 3
_NUDGE = 0.02  # of a variable's extent


class Side:
    def __init__(self, land: Landscape, column: int, direction: int) -> None:
        self.path, self._land = Path(land, column, direction), land
        self.end = UNKNOWN
        self.has_jumped = False  # to a separate fit
        self._step = 0.0
        self._tried: set[Point] = set()

    def find_end(self, rivals: Sequence[Point]) -> Task[None]:
        """`rivals` are other fits below the threshold."""
        self._step = yield from first_step(self.path)
        yield from self._follow([self._land.best], rivals)

    def is_refuted_by(self, points: Sequence[Point]) -> bool:
        return bool(self._beyond(self.end, points))

    def reconsider(self, points: Sequence[Point], rivals: Sequence[Point]) -> Task[None]:
        """Goes on from the farthest of these points below the threshold, or from a rival."""
        inside = yield from self._jump(self.end, points)
        if inside := inside or (yield from self._challenge(self.end, self._nearest(rivals))):
            self.end = UNKNOWN
            yield from self._follow(inside, rivals)

    def _follow(self, inside: list[Point], rivals: Sequence[Point]) -> Task[None]:
        for _ in range(_MOST_VALLEYS):
            end = yield from Walk(self.path, inside, self._step).to_end()
            inside = (
                (yield from self._jump(end, rivals))
                or (yield from self._challenge(end, self._displaced() + self._nearest(rivals)))
                or (yield from self._sweep_beyond(end))
            )
            if not inside:
                self.end = end
                return

    def _beyond(self, end: End, points: Sequence[Point]) -> list[Point]:
        if end.point is None:
            return []
        least = _BEYOND * self.path.distance(end.point)
        found = [p for p in points if p not in self._tried and self.path.distance(p) > least]
        return sorted(found, key=self.path.distance, reverse=True)

    def _jump(self, end: End, points: Sequence[Point]) -> Task[list[Point]]:
        """Any point below the threshold belongs in the interval."""
        for rival in self._beyond(end, points)[:_MOST_RIVALS]:
            self._tried.add(rival)
            point = yield from self.path.refit(rival.x, rival.x[self.path.column])
            if self._land.admits(point):
                self.path.forget_beyond(point)
                inside = yield from self._mend_inward(point)
                self.has_jumped |= len(inside) == 1
                return inside
        return []

    def _sweep_beyond(self, end: End) -> Task[list[Point]]:
        """Searches the whole box on the far side of the end for a fit below the threshold."""
        land, path = self._land, self.path
        if end.point is None:
            return []
        distance = _BEYOND**2 * path.distance(end.point)  # so that any find counts as beyond
        if path.is_at_limit(distance):
            return []
        start = end.point.x.copy()
        start[path.column] = path.value_at(distance)
        found = yield Sweep(start, path.column, path.direction, land.best.value + land.rise)
        return (yield from self._jump(end, [found])) if land.admits(found) else []

    def _nearest(self, rivals: Sequence[Point]) -> list[Floats]:
        outward = sorted(rivals, key=self.path.distance, reverse=True)
        return [rival.x for rival in outward[:_MOST_RIVALS]]

    def _displaced(self) -> list[Floats]:
        """The best point, moved a little so as to leave a saddle."""
        scales, x = self._land.scales, self._land.best.x
        sizes = np.fmin(_NUDGE * scales.extents(x), self._land.widths)
        signs, sides = (-1.0) ** np.arange(sizes.size), scales.sides(x)
        start = scales.moved(x, sizes * np.where(sides, -sides, signs))
        return [start] if scales.is_real.sum() > 1 else []

    def _challenge(self, end: End, starts: Sequence[Floats]) -> Task[list[Point]]:
        """Re-fits at the crossing from elsewhere."""
        land, path = self._land, self.path
        if end.point is None:
            return []
        for start in starts:
            point = yield from path.refit(start, end.point.x[path.column], is_thorough=True)
            if point.is_usable and land.height(point) < 1 - _GAIN:
                path.forget_beyond(point)
                return (yield from self._mend_inward(point))
        return []

    def _mend_inward(self, point: Point) -> Task[list[Point]]:
        """Follows a new valley back, for as long as it is the lower one."""
        path, land, inside = self.path, self._land, [point]
        earlier = [old for old in path.points if 0 < path.distance(old) < path.distance(point)]
        for old in reversed(earlier):
            new = yield from path.refit(inside[0].x, old.x[path.column])
            if not land.admits(new) or land.height(new) > land.height(old) - _GAIN:
                break
            inside.insert(0, new)
        return inside
