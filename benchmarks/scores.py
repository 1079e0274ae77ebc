"""How often compare(score=True) names a winner, on noise and where one method really is better."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show
from rankselect._results.scores import winner

RUNS = 100
ROWS = 100
COLUMNS = 200
NEW_ROWS = 1000
DESIGNS = ("noise", "noise, 0/1 response", "noise, 25 groups", "3 weak", "dense")


def _top_ten(X: pd.DataFrame, y: pd.Series) -> np.ndarray:
    return np.argsort(-np.abs((y.rank() - y.rank().mean()).to_numpy() @ X.to_numpy()))[:10]


METHODS = ["rL", {"ridge": {"method": "rL", "l1_ratio": 0, "lam": 1.0}, "top ten": _top_ten}]


def _drawer(design: str, rng: np.random.Generator) -> Callable[[int], tuple[np.ndarray, np.ndarray]]:
    coef = np.zeros(COLUMNS)
    if design == "3 weak":
        coef[:3] = 0.4

    def draw(n: int) -> tuple[np.ndarray, np.ndarray]:
        x = rng.standard_normal((n, COLUMNS))
        y = x @ coef + rng.standard_normal(n)
        if design == "dense":  # every column sees one hidden cause, faintly
            x += 0.11 * y[:, None]
        if design == "noise, 0/1 response":
            y = (y > 0.5) * 1.0
        if design == "noise, 25 groups":
            x = 0.3 * x + rng.standard_normal((n // 4, COLUMNS)).repeat(4, axis=0)
            y = 0.3 * y + rng.standard_normal(n // 4).repeat(4)
        return x, y

    return draw


def _one_run(design: str, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng([2036, seed])
    draw = _drawer(design, rng)
    options: dict[str, Any] = {"methods": METHODS, "engine": "python", "seed": seed}
    if design == "noise, 25 groups":
        options["groups"] = np.arange(ROWS) // 4
    result = rs.compare(*draw(ROWS), score=True, jobs=1, **options)
    assert result.scores is not None
    new_x, new_y = draw(NEW_ROWS)
    truth = pd.Series({name: _concordance(new_y, fit.predict(new_x)) for name, fit in result.fits.items()})
    named = winner(result.scores)
    return {
        "mean concordance": result.scores["concordance"].mean(),
        "on new rows": truth.mean(),
        "true lead": truth.max() - truth.nlargest(2).iloc[1],
        "some beats guessing": result.scores["beats_guessing"].any(),
        "winner named": named is not None,
        "wrong winner": named is not None and named != truth.idxmax(),
    }


def _concordance(y: np.ndarray, scores: pd.Series) -> float:
    """Tied pairs are wrong for the scores and for their negatives alike, and so get a half."""
    return (1 + rs.opq(y, scores.to_numpy(), untied=True) - rs.opq(y, -scores.to_numpy(), untied=True)) / 2


def run(inputs: Inputs) -> None:
    for design in DESIGNS:
        runs = pd.DataFrame([_one_run(design, seed) for seed in range(RUNS)])
        show(f"{RUNS} runs of {ROWS} x {COLUMNS}", [{"design": design, **runs.mean().round(3)}])
