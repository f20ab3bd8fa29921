"""The spread of daily paths over runs or scenarios."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from epiplan.scenario import Scenario

if TYPE_CHECKING:
    import pandas as pd

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
BANDED = ("infected", "icu_ratio", "cumulative_deaths", "locked")  # columns of an outcome's frame


def quantiles_of(samples: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    return np.quantile(samples, QUANTILES, axis=0, weights=weights, method="inverted_cdf")


def quantile_table(samples: np.ndarray, weights: np.ndarray | None = None) -> dict[str, float]:
    return dict(zip(map(str, QUANTILES), quantiles_of(samples, weights).tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Bands:
    scenario: Scenario
    levels: dict[str, np.ndarray]  # [quantile, day], for each of BANDED

    @classmethod
    def of(cls, scenario: Scenario, paths: np.ndarray, weights: np.ndarray | None = None) -> "Bands":
        """From paths, [sample, BANDED, day]."""
        return cls(
            scenario, {key: quantiles_of(paths[:, index], weights).astype(float) for index, key in enumerate(BANDED)}
        )

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        days = range(self.levels["locked"].shape[1])
        dates = {"date": [self.scenario.date_of(day) for day in days]} if self.scenario.start_date else {}
        columns = {
            f"{key}_q{level * 100:02.0f}": path
            for key, paths in self.levels.items()
            for level, path in zip(QUANTILES, paths, strict=True)
        }
        return pd.DataFrame({"day": days, **dates, **columns})
