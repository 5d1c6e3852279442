"""How many points go into a task, from the measured costs of a point and of a task."""

import math

LONGEST_SECONDS = 1.0  # a task returns what it has after this, so little is lost with a worker
_WORK_PER_OVERHEAD = 20


class Costs:
    def __init__(self) -> None:
        self.point: float | None = None
        self.task = math.inf

    def observe(self, points: int, work: float, round_trip: float) -> None:
        per_point = max(work, 1e-9) / points
        self.point = per_point if self.point is None else 0.75 * self.point + 0.25 * per_point
        # The least, because the others include a wait in the queue or a worker's start.
        self.task = min(self.task, max(round_trip - work, 1e-5))

    def chunk(self, unsent: int, slots: int) -> int:
        """The size of the next round of tasks, one for each slot. A round takes half of what is
        left, so that uneven calls even out, or all of it once half is not worth a task."""
        if self.point is None:
            return 1
        overhead = self.task / self.point  # in points
        worth_a_task = _WORK_PER_OVERHEAD * overhead
        share = unsent / slots
        size = share if share < 2 * worth_a_task else share / 2
        # With t tasks, the time is about t overhead + unsent / t, which is least at this size.
        size = max(size, min(math.sqrt(unsent * overhead), worth_a_task))
        return max(1, math.ceil(min(size, LONGEST_SECONDS / self.point)))

    @property
    def least_chunk(self) -> int:
        """The fewest points that are worth a task."""
        seconds = min(_WORK_PER_OVERHEAD * self.task, LONGEST_SECONDS)
        return 1 if self.point is None else math.ceil(seconds / self.point)

    @property
    def gains_from_queueing(self) -> bool:
        """A queued task spares its worker the round trip, but cannot be taken back."""
        return self.point is not None and self.point < 5 * _WORK_PER_OVERHEAD * self.task
