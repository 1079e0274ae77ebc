"""From a scan's stored results to its tables."""

from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd

from rankselect._methods.significance import q_values
from rankselect._results.shared_signals import LostSet, member_rows
from rankselect._studies.scan_tasks import Stored


def summary_of(fits: Mapping[Hashable, Stored], with_sets: bool, response_fdr: float | None) -> pd.DataFrame:
    """A response that does not pass keeps its row, and counts as having selected nothing."""
    rows = []
    for fit in fits.values():
        row = {"n": fit["n"], "selected": fit["kept"].count(False)}
        if with_sets:
            row["sets"] = len(fit.get("sets", ()))
        rows.append(row | {name: fit[name] for name in ("lam", "intercept", "violation", "p_value")})
    summary = pd.DataFrame(rows, pd.Index(list(fits), name="response"))
    summary["q_value"] = q_values(summary["p_value"].to_numpy())
    if response_fdr is not None:
        summary["passes"] = summary["q_value"] <= response_fdr * (1 + 1e-12)
        summary.loc[~summary["passes"], summary.columns.intersection(["selected", "sets"])] = 0
    return summary


def terms_of(fits: Mapping[Hashable, Stored], with_probabilities: bool) -> pd.DataFrame:
    """A row for each selected term, and for each member of a set of near-copies that has none."""
    fields = ["term", "coef"]
    if with_probabilities:
        fields.append("probability")
    rows = []
    for response, fit in fits.items():
        for place, is_kept in enumerate(fit["kept"]):
            values = [fit[name][place] for name in fields]
            role = "adjusted for" if is_kept else "finding"
            rows.append((response, *values, None, np.nan, role))
        for member in member_rows(LostSet(*stored) for stored in fit.get("sets", ())):
            rows.append((response, *member.values(), "near-copy"))
    terms = pd.DataFrame(rows, columns=["response", *fields, "set", "set_probability", "role"])
    terms["set"] = terms["set"].astype("Int64")
    if terms["set"].isna().all():
        terms = terms.drop(columns=["set", "set_probability"])
    if not (terms["role"] == "adjusted for").any():
        terms = terms.drop(columns="role")
    return terms
