"""Seeded mixes of data and of glmnet's options. Each option is drawn by itself, so that any of them can meet."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit

FAMILIES = ("gaussian", "binomial") * 4 + ("poisson", "multinomial", "mgaussian", "cox")
SHAPES = ((60, 8), (150, 25), (300, 110), (70, 70), (50, 130), (60, 520))
MEASURES = {
    "gaussian": ("default", "mse", "mae", "deviance"),
    "binomial": ("default", "class", "auc", "mse", "mae"),
    "poisson": ("default", "mse", "mae"),
    "multinomial": ("default", "class", "mae"),
    "mgaussian": ("default", "mae"),
    "cox": ("default", "C"),
}


@dataclass(frozen=True)
class Mix:
    seed: int
    arguments: dict[str, Any]  # of cv_glmnet, with x and y
    blend: float  # the gamma at which a relaxed path is read

    @property
    def needs_r(self) -> bool:
        return self.arguments["family"] not in ("gaussian", "binomial") or "relax" in self.arguments

    def __str__(self) -> str:
        x = self.arguments["x"]
        words = [f"{x.shape[0]} x {x.shape[1]}"]
        if sparse.issparse(x):
            words.append("sparse")
        for name, value in list(self.arguments.items())[2:]:
            words.append(name if isinstance(value, np.ndarray) else f"{name}={value}")
        return ", ".join(words)


def _pick(rng: np.random.Generator, *choices: Any) -> Any:
    return choices[rng.integers(len(choices))]


def _predictors(rng: np.random.Generator, n: int, p: int) -> np.ndarray:
    x = rng.standard_normal((n, p)) + _pick(rng, 0, 0.5, 1.5) * rng.standard_normal((n, 1))
    kind = _pick(rng, "plain", "units", "counts", "mostly zero")
    if kind == "units":
        x = (x + rng.normal(0, 1, p)) * np.exp(rng.normal(0, 1, p))
    if kind == "counts":
        x = np.clip(np.round(x + 1), 0, 3)
    if kind == "mostly zero":
        x *= rng.random((n, p)) < 0.3
    if rng.random() < 0.2:
        x[:, -1] = _pick(rng, 0.0, 0.1)
    return np.asarray(x, order=_pick(rng, "C", "F"))


def _response(rng: np.random.Generator, family: str, x: np.ndarray) -> np.ndarray:
    n = len(x)
    signal = x[:, :4] @ (np.array([1, -1, 0.7, 0.5]) / x[:, :4].std(axis=0))
    link = (signal - signal.mean()) * _pick(rng, 0, 0.4, 1, 2)
    if family == "gaussian":
        return (3 + link + rng.standard_normal(n)) * _pick(rng, 1, 50)
    if family == "binomial" and rng.random() < 0.2:
        trials = rng.integers(1, 6, n)
        successes = rng.binomial(trials, expit(link))
        return np.column_stack([trials - successes, successes])
    if family == "binomial":
        return rng.binomial(1, expit(link - 0.4))
    if family == "poisson":
        return rng.poisson(np.exp(np.clip(link / 2, -3, 3)))
    if family == "multinomial":
        return (np.outer(link, [-0.5, 0, 0.5]) + rng.gumbel(size=(n, 3))).argmax(axis=1)
    if family == "mgaussian":
        return np.outer(link, [1, -2]) + rng.standard_normal((n, 2))
    return np.column_stack([np.ceil(20 * rng.exponential(np.exp(-link / 2))), rng.random(n) < 0.7])


def _path_options(rng: np.random.Generator, family: str, n: int, p: int) -> list[tuple[float, str, Any]]:
    """Each option's chance, name and value."""
    offset_shape = {"multinomial": (n, 3), "mgaussian": (n, 2)}.get(family, (n,))
    weights = _pick(rng, rng.uniform(0.2, 3, n), rng.integers(1, 4, n) * 1.0, (rng.random(n) < 0.9) * 1.0)
    factors = rng.uniform(0.3, 2, p)
    factors[1] = _pick(rng, 0, np.inf, 1)
    options = [
        (0.5, "alpha", _pick(rng, 0, 0.05, 0.5, 0.9)),
        (0.3, "weights", weights),
        (0.25, "offset", rng.normal(0, 0.4, offset_shape)),
        (0.3, "penalty_factor", factors),
        (0.15, "exclude", np.array([2, p - 2])),
        (0.15, "lower_limits", _pick(rng, 0, -0.2, -rng.uniform(0, 1, p))),
        (0.15, "upper_limits", _pick(rng, 0.3, rng.uniform(0, 1, p))),
        (0.25, "standardize", False),
        (0.2 * (family != "cox"), "intercept", False),
        (0.2, "thresh", _pick(rng, 1e-4, 1e-9)),
        (0.1, "dfmax", _pick(rng, 4, 12)),
        (0.07, "pmax", _pick(rng, 7, 20)),
        (0.04, "maxit", 300),
        (0.07, "control", _pick(rng, {"fdev": 0}, {"devmax": 0.5}, {"fdev": 0.01, "mnlam": 9})),
        (0.2 * (family == "gaussian"), "type_gaussian", _pick(rng, "naive", "covariance")),
        (0.15 * (family == "binomial"), "type_logistic", "modified.Newton"),
        (0.3 * (family == "multinomial"), "type_multinomial", "grouped"),
        (0.3 * (family == "mgaussian"), "standardize_response", True),
    ]
    if rng.random() < 0.25:
        return [*options, (1, "lambda_", rng.permutation(np.geomspace(2, 0.01, 25)))]
    return [*options, (0.3, "nlambda", _pick(rng, 8, 40)), (0.25, "lambda_min_ratio", _pick(rng, 0.003, 0.1))]


def draw(seed: int) -> Mix:
    rng = np.random.default_rng(seed)
    family = FAMILIES[seed % len(FAMILIES)]
    n, p = _pick(rng, *SHAPES)
    relax = rng.random() < 0.12
    if relax or family not in ("gaussian", "binomial"):  # R alone serves these, and slowly
        n, p = _pick(rng, *SHAPES[:2])
    x = _predictors(rng, n, p)
    arguments = {"x": x, "y": _response(rng, family, x), "family": family}
    if rng.random() < 0.2:
        arguments["x"] = sparse.csc_array(x)
    options = _path_options(rng, family, n, p)
    options += [
        (1, "type_measure", _pick(rng, *MEASURES[family])),
        (0.2, "grouped", False),
        (0.3, "keep", True),
        (relax, "relax", True),
        (0.4 * relax, "gamma", np.array([0, 0.6])),
        (0.3 * relax, "maxp", 5),
    ]
    for chance, name, value in options:
        if rng.random() < chance:
            arguments[name] = value
    if "lambda_" not in arguments and rng.random() < 0.2:
        arguments["alignment"] = "fraction"
    if rng.random() < 0.3:
        arguments["foldid"] = rng.permutation(n) % 4 + 1
    else:
        arguments["nfolds"] = _pick(rng, 3, 5, 5, 10)
    return Mix(seed, arguments, _pick(rng, 0, 0.3))
