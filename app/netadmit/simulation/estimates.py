"""Figures from a simulation, with their 95% confidence intervals, and how long to simulate for them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

#: In mean holding times. After 5, an empty network is within e⁻⁵, or 0.7%, of its steady load.
WARM_UP_HOLDINGS = 5
#: A batch lasts this many mean holding times. Longer ones made the intervals wider, but no more often right.
BATCH_HOLDINGS = 1
#: A batch has at least this many requests, so that its share of rejections is close to normally distributed.
LEAST_BATCH = 2000
UPPER_QUANTILE = 0.975


class Estimate(NamedTuple):
    """A mean, and half the width of its 95% confidence interval by Student's t. One sample gives no margin."""

    mean: float
    margin: float | None

    @staticmethod
    def of(samples: Sequence[float]) -> Estimate:
        return Estimate.of_ratio(samples, [1] * len(samples))

    @staticmethod
    def of_ratio(parts: Sequence[float], wholes: Sequence[float]) -> Estimate:
        """Of the sum of the parts over that of the wholes, from independent pairs (the delta method).

        >>> Estimate.of_ratio([1, 3], [10, 30])
        Estimate(mean=0.1, margin=0.0)
        """
        whole = sum(wholes)
        if not whole:
            return Estimate(0.0, None)
        ratio = sum(parts) / whole
        count = len(parts)
        if count < 2:
            return Estimate(ratio, None)
        residuals = np.array(parts) - ratio * np.array(wholes)
        standard_error = residuals.std(ddof=1) * math.sqrt(count) / whole
        return Estimate(ratio, float(stdtrit(count - 1, UPPER_QUANTILE) * standard_error))

    def covers(self, value: float) -> bool:
        return abs(value - self.mean) <= (self.margin or 0)
