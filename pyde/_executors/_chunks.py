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

    def chunk(self, unsent: int, batch: int, slots: int) -> int:
        """Guided self-scheduling: chunks shrink as a batch nears its end, so that uneven calls
        even out, but stay large enough to be worth a task."""
        if self.point is None:
            return 1
        overhead = self.task / self.point  # in points
        # With t tasks, the time is about t overhead + batch / t, which is least at this size.
        fewest_useful = math.sqrt(batch * overhead)
        worth_a_task = min(_WORK_PER_OVERHEAD * overhead, max(batch / slots, fewest_useful))
        size = min(max(unsent / (2 * slots), worth_a_task), LONGEST_SECONDS / self.point)
        return max(1, math.ceil(size))

    @property
    def gains_from_queueing(self) -> bool:
        """A queued task spares its worker the round trip, but cannot be taken back."""
        return self.point is not None and self.point < 5 * _WORK_PER_OVERHEAD * self.task
