"""The command that reproduces the paper."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import rankselect as rs
from rankselect._cli.inputs import given, keywords_for
from rankselect._cli.output import prepare_folder, refuse_unused, report, show
from rankselect._errors import RankSelectError

_STUDY_FLAGS = ("replicates", "p0", "scenarios", "methods", "as_written", "jobs", "scheduler")


def _ordering(arguments: Namespace) -> "rs.Ordering":
    """One data set: in `all`, the paper's cell as nearly as the simulation's flags allow."""
    keywords = given(arguments, ("engine", "seed"))
    for flag, name, usual in (("scenarios", "scenario", 3), ("n", "n", 200), ("p0", "p0", 20)):
        values = getattr(arguments, flag, [usual])
        if len(values) > 1 and arguments.study == "ordering":
            raise RankSelectError(f"ordering draws one data set, so --{name} takes one value.")
        keywords[name] = usual if usual in values else max(values)
    return rs.reproduce_ordering(**keywords)


def reproduce(arguments: Namespace) -> int:
    study = arguments.study
    results: list[Any] = []
    if study in ("simulation", "all"):
        results.append(rs.reproduce_simulation(**keywords_for(rs.reproduce_simulation, arguments)))
    else:
        used = {"replicates": True} if study == "timing" else {"p0": True, "scenarios": True}
        refuse_unused(arguments, _STUDY_FLAGS, used | {"jobs": True}, study)
        prepare_folder(arguments, study)
    if study in ("timing", "all"):
        keywords = keywords_for(rs.reproduce_timing, arguments)
        if study == "all":  # the folder and the count are the simulation's
            keywords |= {"out": Path(arguments.out, "timing"), "replicates": min(3, keywords.get("replicates", 3))}
        results.append(rs.reproduce_timing(**keywords))
    if study in ("ordering", "all"):
        results.append(_ordering(arguments))
    for position, result in enumerate(results):
        if position:
            print()
        show(result)
    report(arguments, *results)
    return int(any(len(getattr(result, "failures", ())) for result in results))
