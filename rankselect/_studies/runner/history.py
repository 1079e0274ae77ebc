"""What a study needs to say of itself before a folder of an earlier format is used for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple


class Correction(NamedTuple):
    """A reason why results stored in these `formats` may differ from today's, if it `applies` to the study."""

    reason: str
    formats: tuple[int, ...]
    applies: bool = True


@dataclass(frozen=True)
class History:
    """Formats 1 and 2 have no fingerprint, so their folders are matched by the `settings` that they would hold."""

    settings: dict[str, Any]
    corrections: Sequence[Correction] = ()

    def reasons_against(self, stored_format: int) -> list[str]:
        found = [each.reason for each in self.corrections if each.applies and stored_format in each.formats]
        return list(dict.fromkeys(found))
