"""Solving the fixed-lambda lassos of several responses at once, so that they share their passes over X."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby

from rankselect._errors import RankSelectError
from rankselect._methods.record import MethodCall
from rankselect._methods.workspace import LassoRequest, Workspace
from rankselect._notes import NoteLog


def _next_request(requests: Iterator[LassoRequest], log: NoteLog) -> LassoRequest | None:
    """A fault is left for the response that has it to meet when its method runs."""
    with suppress(RankSelectError), log.collecting():
        return next(requests, None)
    return None


def solve_ahead(responses: Sequence[tuple[Workspace, NoteLog]], call: MethodCall) -> None:
    """Afterwards each workspace has its answers ready when the method asks."""
    if call.record.lassos is None or call.is_slow:
        return
    for _, alike in groupby(responses, lambda response: id(response[0].engine)):
        waiting = [(space, call.record.lassos(space, **call.arguments), log) for space, log in alike]
        while len(waiting) > 1:
            asked = [(space, _next_request(requests, log)) for space, requests, log in waiting]
            Workspace.solve_together([(space, request) for space, request in asked if request is not None])
            waiting = [each for each, (_, request) in zip(waiting, asked, strict=True) if request is not None]
