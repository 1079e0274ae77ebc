"""Which methods predict best, from their concordance on the same random splits.

Random splits share rows, so their scores are not independent, and the plain standard error of their mean goes to zero
as splits are added. The variance is corrected as in Nadeau and Bengio (2003, Machine Learning 52, 239-281).
"""

import math

import pandas as pd

from rankselect._types import Floats

_GUESSING = 0.5
_ROUNDING = 1e-12
_LEVEL = 0.05
# Two rows that agree by chance help each other, whichever is held out. So on noise a method's own score varies more
# than the correction allows, by about this much of its overlap term. Paired differences do not.
_MUTUAL_HELP = 1.5


def _standard_error(values: pd.DataFrame, test_over_train: float) -> pd.Series:
    return (values.var() * (1 / values.count() + test_over_train)) ** 0.5


def _is_clearly_positive(mean: pd.Series, se: pd.Series, splits: pd.Series, level: float) -> pd.Series:
    from scipy.special import stdtrit

    quantile: Floats = -stdtrit(splits.to_numpy(float) - 1, level)
    return mean > se * quantile + _ROUNDING


def ranked(by_split: pd.DataFrame, test_over_train: float) -> pd.DataFrame:
    """From a row per split and a column per method, NaN where there is no score, to a row per method, best first.

    The best is taken from the methods with the most splits, since the splits on which one failed may be the hard ones.
    """
    splits = by_split.count()
    table = by_split.mean().to_frame("concordance")
    table["se"] = _standard_error(by_split, _MUTUAL_HELP * test_over_train)
    if not splits.any():
        return table.assign(difference=math.nan, difference_se=math.nan, level=False, beats_guessing=False)
    best = table.loc[splits == splits.max(), "concordance"].idxmax()
    differences = by_split.sub(by_split[best], axis="index")
    table["difference"] = differences.mean()
    table["difference_se"] = _standard_error(differences, test_over_train)
    # The best was picked after looking, so a lead is tested on both sides, and guessing once for every method.
    behind = _is_clearly_positive(-table["difference"], table["difference_se"], differences.count(), _LEVEL / 2)
    table["level"] = ~behind & (splits > 0)
    gain = table["concordance"] - _GUESSING
    level_for_each = _LEVEL / max(2, (splits > 0).sum())
    table["beats_guessing"] = _is_clearly_positive(gain, table["se"], splits, level_for_each)
    others = table.drop(index=best).sort_values("concordance", ascending=False, kind="stable")
    return table.loc[[best, *others.index]]
