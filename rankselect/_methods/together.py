"""Solving the fixed-lambda lassos of several responses at once, so that they share their passes over X."""

from collections.abc import Sequence
from contextlib import suppress

from rankselect import _clock
from rankselect._data.penalty import Penalty
from rankselect._errors import RankSelectError
from rankselect._methods import lassos
from rankselect._methods.certificates import lasso_certificates
from rankselect._methods.record import MethodCall
from rankselect._methods.workspace import Workspace
from rankselect._types import Floats

Request = tuple[Workspace, Floats, Penalty, float]


def _solve(requests: Sequence[Request]) -> None:
    """Each workspace then has its answer ready when its method asks."""
    if len(requests := [each for each in requests if each[2].allowed.any()]) < 2:
        return
    spaces, ys, penalties, lams = zip(*requests, strict=True)
    start = _clock.now()
    for space, _, penalty, lam in requests:
        space.check_not_saturated(penalty, lam)
    paths = spaces[0].engine.lassos(ys, [penalty.weights for penalty in penalties], lams)
    claims = [space.claim(*request, path) for (space, *request), path in zip(requests, paths, strict=True)]  # type: ignore[call-arg, arg-type]
    certificates, seconds = list(lasso_certificates(spaces[0].task, claims)), (_clock.now() - start) / len(claims)
    for space, claim, certificate in zip(spaces, claims, certificates, strict=True):
        space.record(claim, claim[2], certificate, seconds)


def solve_ahead(spaces: Sequence[Workspace], call: MethodCall) -> None:
    """The workspaces share a design. A fault is left for the response that has it to meet alone."""
    label, arguments = call.record.label, call.arguments
    lam = arguments.get("lam", "cv" if label in ("cv", "cvrL", "thrL") else None)
    if label in ("LAD", "select") or isinstance(lam, str) or (label == "cv" and lam is None):
        return
    with suppress(RankSelectError):
        lams = [
            lassos.default_lambda(space) if lam is None else float(lassos.number_or_rule("lam", lam, ()))
            for space in spaces
        ]
        ys = [space.raw_response if label == "cv" else space.ranks for space in spaces]
        _solve([(space, y, space.penalty, each) for space, y, each in zip(spaces, ys, lams, strict=True)])
        if label == "arL" and arguments.keys() <= {"lam", "criterion"}:
            firsts = [lassos.rank_lasso(space, lam) for space in spaces]
            _solve(
                [
                    (s, s.ranks, lassos.adaptive_penalty(s, first, "paper"), 2 * first.lam)
                    for s, first in zip(spaces, firsts, strict=True)
                ]
            )
