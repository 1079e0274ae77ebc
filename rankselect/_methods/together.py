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
            asked = []
            still_waiting = []
            for space, requests, log in waiting:
                request = _next_request(requests, log)
                if request is not None:
                    asked.append((space, request))
                    still_waiting.append((space, requests, log))
            Workspace.solve_together(asked)
            waiting = still_waiting
