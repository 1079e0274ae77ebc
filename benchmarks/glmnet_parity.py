"""rankselect.glmnet beside a plain R script, over seeded mixes of options.

The script runs in an Rscript of its own, so it shares nothing with the R engine. A gap is the largest difference
in a quantity, over that quantity's largest size. Every mix that misses is listed.
"""

import subprocess
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import rankselect as rs
from benchmarks.common import Inputs, show
from benchmarks.glmnet_mixes import Mix, draw
from rankselect._engines.r import bridge
from rankselect.glmnet import RRandom, cv_glmnet

MIXES = 340
TOLERANCES = {"r": 1e-9, "python": 1e-7}
Quantities = dict[str, np.ndarray]


def _r_value(value: Any, file: Path) -> str:
    if sparse.issparse(value):
        return f'as({_r_value(value.toarray(), file)}, "CsparseMatrix")'
    if isinstance(value, np.ndarray):
        value.T.astype(float).tofile(file)
        return f'doubles("{file.name}", c({", ".join(map(str, value.shape))}))'
    if isinstance(value, bool):
        return str(value).upper()
    return repr(value)


def _r_lines(mix: Mix, folder: Path) -> str:
    values = dict(mix.arguments)
    control = ", ".join(f"{name} = {value}" for name, value in values.pop("control", {}).items())
    if "exclude" in values:
        values["exclude"] = values["exclude"] + 1
    texts = {name: _r_value(value, folder / f"{mix.seed}.{name}.in") for name, value in values.items()}
    lines = [f"x <- {texts.pop('x')}", f"y <- {texts.pop('y')}", f"offset <- {texts.get('offset', 'NULL')}"]
    if values["family"] == "cox":
        lines.append('colnames(y) <- c("time", "status")')
    named = ", ".join(f"{name.rstrip('_').replace('_', '.')} = {text}" for name, text in texts.items())
    lines.append(f"answer({mix.seed}, {mix.blend}, list({control}), cv.glmnet(x, y, {named}))")
    return "\n".join(lines)


def plain_r(mixes: Sequence[Mix]) -> list[Quantities | str]:
    """Each mix's quantities, or R's error."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        script = [Path(__file__).with_name("plain_glmnet.R").read_text(), *(_r_lines(mix, folder) for mix in mixes)]
        (folder / "script.R").write_text("\n".join(script))
        subprocess.run(["Rscript", "--vanilla", "script.R"], cwd=folder, check=True)
        answers: list[Quantities | str] = []
        for mix in mixes:
            error = folder / f"{mix.seed}.error"
            if error.exists():
                answers.append(" ".join(error.read_text().split()))
            else:
                answers.append({file.suffixes[0][1:]: np.fromfile(file) for file in folder.glob(f"{mix.seed}.*.out")})
        return answers


def ours(mix: Mix, engine: str) -> Quantities | str:
    rng = RRandom(mix.seed)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rs.RankSelectWarning)
            cv = cv_glmnet(**mix.arguments, rng=rng, engine=engine)
    except rs.RankSelectError as error:
        return str(error)
    fit = cv.glmnet_fit
    chosen = [cv.lambda_min, cv.lambda_1se]
    held_out = cv.fit_preval
    blend = None
    if cv.relaxed is not None:
        chosen += [cv.relaxed.lambda_min, cv.relaxed.gamma_1se]
        held_out = held_out and held_out[0]
        blend = mix.blend
    if held_out is None:
        held_out = []
    elif fit.dfmat is not None:  # R's array has the outputs inside the lambdas
        held_out = held_out.to_numpy().reshape(fit.nobs, len(fit.dfmat), -1)
    found = {
        "lambda": fit.lambda_,
        "npasses": fit.npasses,
        "coef": fit.coef(),
        "dev_ratio": fit.dev_ratio,
        "nulldev": fit.nulldev,
        "between": fit.coef(s=np.array([2, 0.37, 0.052, 1e-7]) * fit.lambda_[0], gamma=blend),
        "cvm": cv.cvm,
        "cvsd": cv.cvsd,
        "nzero": cv.nzero,
        "chosen": chosen,
        "predicted": cv.predict(mix.arguments["x"], "lambda.min", "response", newoffset=mix.arguments.get("offset")),
        "held_out": held_out,
        "next_draw": rng.runif(1),
    }
    return {name: np.asarray(value, float).ravel("F") for name, value in found.items()}


def gaps(found: Quantities, expected: Quantities) -> dict[str, float]:
    sizes = {}
    for name, values in found.items():
        theirs = expected[name]
        if values.shape != theirs.shape:
            sizes[name] = np.inf
        elif np.array_equal(values, theirs, equal_nan=True):
            sizes[name] = 0.0
        else:
            sizes[name] = np.nan_to_num(np.abs(values - theirs).max() / np.abs(theirs).max(), nan=np.inf)
    if sizes["coef"] < np.inf:
        sizes["nonzeros"] = float(np.count_nonzero((found["coef"] != 0) != (expected["coef"] != 0)))
    return sizes


def verdict(found: Quantities | str, expected: Quantities | str, engine: str) -> tuple[str, float, str]:
    """The outcome in words, the largest gap, and the particulars."""
    if isinstance(expected, str):
        return "both refuse" if isinstance(found, str) else "R refuses", 0.0, expected
    if isinstance(found, str):
        return "differs", np.inf, found
    sizes = gaps(found, expected)
    missed = ", ".join(f"{name} {size:.2g}" for name, size in sizes.items() if size > TOLERANCES[engine])
    if not missed and not expected["nzero"].any():
        return "both empty", 0.0, ""
    if not missed:
        return "equal", max(sizes.values()), ""
    return "differs", max(sizes.values()), f"{missed}; sweeps {found['npasses'][0]:g} and {expected['npasses'][0]:g}"


def run(inputs: Inputs) -> None:
    print(bridge.start())
    mixes = [draw(seed) for seed in range(MIXES)]
    answers = plain_r(mixes)
    for engine in TOLERANCES:
        rows = []
        for mix, expected in zip(mixes, answers, strict=True):
            if engine == "r" or not mix.needs_r:
                outcome, gap, particulars = verdict(ours(mix, engine), expected, engine)
                rows.append({"seed": mix.seed, "mix": str(mix), "outcome": outcome, "gap": gap, "how": particulars})
        equal = [row["gap"] for row in rows if row["outcome"] == "equal"]
        title = f"Engine {engine}: {len(equal)} of {len(rows)} mixes equal plain R, with gaps up to {max(equal):.2g}"
        show(title, [row for row in rows if row["outcome"] != "equal"])
