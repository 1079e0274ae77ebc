"""200 columns of a real table as responses, beside a loop over glmnet."""

import numpy as np
import pandas as pd

import rankselect as rs
from benchmarks.common import Inputs, show, timed
from rankselect._engines.r import bridge


def row(name: str, table: pd.DataFrame) -> dict[str, object]:
    Y, X = table.iloc[:, :200], table.iloc[:, 200:]
    in_r = {"x": bridge.RMatrix(X.to_numpy()), "responses": bridge.RMatrix(Y.to_numpy())}
    lam, ours, theirs = 0.3 * np.sqrt(np.log(X.shape[1]) / len(X)), [], []
    for _ in range(8):
        seconds, result = timed(lambda: rs.scan(X, Y, engine="python"))
        (r_seconds,), _, beta = bridge.call("stock_glmnet_loop", lam=lam, **in_r)
        ours.append(seconds)
        theirs.append(r_seconds)
    coef = result.table().pivot(index="response", columns="term", values="coef").reindex(Y.columns, columns=X.columns)
    return {
        "table": name,
        "seconds": np.median(ours[1:]),
        "glmnet over ours": np.median(theirs[1:]) / np.median(ours[1:]),
        "our violation": result.summary["violation"].max(),
        "largest gap to glmnet": np.abs((coef.fillna(0).to_numpy() - beta.reshape(200, -1)) * X.std().to_numpy()).max(),
    }


def run(inputs: Inputs) -> None:
    tables = {name: X for name, (X, _) in inputs.tables.items()} or {"simulated": rs.make_scenario(3, 210, 3200, 3).X}
    show("rL on 200 responses", [row(name, table) for name, table in tables.items()])
