"""How the runs behind one point of a figure are put together.

A mean is over the seeds, and over other swept keys only where every point has the same values of
them. Over fewer seas, say, it would look like an effect of the key that is drawn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import scipy

from wecfmi.report.tables import conditions, seeds
from wecfmi.report.trouble import marks
from wecfmi.report.words import FIGURES
from wecfmi.results.results import Results


def varied(results: Results) -> list[str]:
    """The swept keys, seeds aside, that have several values."""
    return [key for key in conditions(results) if results.summary[key].nunique() > 1]


def confidence(values: pd.Series, by: Any) -> pd.DataFrame:
    """The mean in each group, and half of its 95% confidence interval: NaN for a single value."""
    stats = values.groupby(by).agg(["mean", "sem", "count"])
    if not stats["count"].max() >= 2:
        return stats.assign(half=np.nan)
    quantile = scipy.special.stdtrit(np.maximum(stats["count"] - 1, 1), 0.975)
    return stats.assign(half=stats["sem"] * quantile)


class Points:
    """Judged runs in a point for each controller and each value of some keys."""

    def __init__(self, results: Results, runs: pd.DataFrame, keys: Sequence[str]) -> None:
        self._runs = runs
        self._keys, by = keys, ["controller", *keys]
        self._seeds = [seed for seed in seeds(results) if runs[seed].nunique() > 1]
        groups = runs.groupby(by, sort=False, dropna=False)
        self._point = groups.ngroup()
        self.table = marks(runs, by).reset_index()
        others = [k for k in conditions(results) if k not in keys and len(runs[k].unique()) > 1]
        self.pooled = [key for key in others if groups[key].nunique(dropna=False).max() > 1]
        self._tied = [key for key in others if key not in self.pooled]
        self._unlike = pd.Series(False, self.table.index)
        if self.pooled:
            self._case = runs.groupby(self.pooled, dropna=False).ngroup()
            done = self._case[~runs["failed"]].groupby(self._point).nunique()
            partly = (self.table["failed"] > 0) | (done.reindex(self.table.index) < self._cases)
            self._unlike = partly & (self.table["failed"] < self.table["runs"])

    @property
    def _cases(self) -> int:
        return self._case.nunique()

    @property
    def are_alike(self) -> bool:
        return not self._unlike.any()

    def of(self, column: str) -> pd.DataFrame:
        """`table` with `mean` and `half`. That shows the spread over the seeds alone."""
        runs, combine = self._runs, FIGURES[column].over_runs
        apart = [runs[seed] for seed in self._seeds] if combine == "mean" else []
        values = runs[column].groupby([self._point, *apart], dropna=False).agg(combine).dropna()
        stats = confidence(values, values.index.get_level_values(0)).reindex(self.table.index)
        lacking = self._unlike.copy()
        if self.pooled:  # such as a share of the optimum, which some runs are not given
            known = self._case[runs[column].notna()].groupby(self._point).nunique()
            lacking |= known.reindex(self.table.index) < known.max()
        half = stats["half"].where(stats["sem"] > 0)  # not for a seed that changes nothing
        return self.table.assign(mean=stats["mean"].mask(lacking), half=half.mask(lacking))

    def caption(self, columns: Sequence[str], spread: str = "") -> str:
        """`spread` names what shows the intervals, if anything does."""
        keys = " and ".join(self.pooled)
        over = [f"the {self._cases} swept values of {keys}"] if self.pooled else []
        if len(self.pooled) > 1:
            over = [f"the {self._cases} swept combinations of {keys}"]
        over += ["the seeds"] * bool(self._seeds)
        said = [f"{' and '.join(self._tied)} changes with it."] * bool(self._tied)
        if self._tied and len(self._keys) > 1:
            said = [f"{' and '.join(self._tied)} changes with them."]
        ways = {FIGURES[column].over_runs for column in columns}
        if over:
            text = f"{'Means' if 'mean' in ways else 'The largest'} over {' and '.join(over)}"
            said.append(text + "; peaks are the largest" * (len(ways) > 1) + ".")
        said += [f"{spread} are 95% confidence intervals over the seeds."] * bool(spread)
        if not self.are_alike:
            said.append("No figure is given where some of those failed or were not run.")
        elif self.table["failed"].between(1, self.table["runs"] - 1).any():
            said.append("Where only some seeds failed, the figure is that of the others.")
        return "".join(f" {text}" for text in said)
