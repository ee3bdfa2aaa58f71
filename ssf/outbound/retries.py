"""How long to wait before calling another party again."""

import random
from collections.abc import Sequence

JITTER = 0.2


def back_off(schedule: Sequence[float], failures: int, retry_after: float | None = None) -> float:
    """Returns the seconds to wait after `failures` failures in a row. The schedule's last step repeats."""
    planned = schedule[min(failures, len(schedule)) - 1]
    return max(planned * random.uniform(1 - JITTER, 1 + JITTER), retry_after or 0)
