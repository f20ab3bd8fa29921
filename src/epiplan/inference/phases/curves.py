"""The fitted curve beside the data, with its bands and a short forecast."""

import numpy as np
import pandas as pd

from epiplan.inference.noise import TAILS
from epiplan.inference.phases.epidemic import Epidemic
from epiplan.inference.phases.least_squares import Estimate

FORECAST_DAYS = 28
_DRAWS = 1000


def curve_table(epidemic: Epidemic, estimate: Estimate, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each day. Longer reports are shown as their daily mean, and so is their band."""
    window, noise = epidemic.window, estimate.noise
    days = window.days + FORECAST_DAYS
    dates = pd.date_range(window.dates[0], periods=days)
    daily = epidemic.run(np.vstack([estimate.parameters, estimate.draws[:_DRAWS]]), days)[0]
    fitted, drawn = daily[:, 0], daily[:, 1:]
    report_days = float(np.median(window.lengths))
    means = np.tile(drawn, _DRAWS // drawn.shape[1]) * report_days * noise.weekday[dates.day_of_week, None]

    table = pd.DataFrame({"date": dates, "forecast": np.arange(days) >= window.days})
    table["deaths"] = window.series.daily().reindex(window.dates).reset_index(drop=True)
    table["smoothed"] = pd.Series(window.smoothed, window.smoothed_days)
    table["fitted"] = fitted
    table["low"], table["high"] = np.quantile(drawn, TAILS, axis=1)
    table["count_low"], table["count_high"] = np.quantile(noise.draw(means, rng), TAILS, axis=1) / report_days
    table["residual"] = pd.Series(noise.residuals(window, fitted[: window.days]), window.last_days)
    return table
