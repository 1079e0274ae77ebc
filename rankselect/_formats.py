"""The numbers of the stored formats, and what the report writer and the runner both know of a study folder."""

import json
from pathlib import Path
from typing import Any

from rankselect._errors import RankSelectError, quoted

FIT_FORMAT = STUDY_FORMAT = 3
MANIFEST = "study.json"


def check_format(found: object, newest: int, what: str) -> int:
    if not isinstance(found, int) or found < 1:
        raise RankSelectError(f"{what} is damaged: its format is {quoted(found)}.")
    if found > newest:
        raise RankSelectError(
            f"{what} has format {found}, and this rankselect reads up to format {newest}. Upgrade rankselect."
        )
    return found


def read_manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / MANIFEST
    if not path.exists():
        return None
    try:
        manifest = dict(json.loads(path.read_text("utf-8")))
        number = check_format(manifest["format"], STUDY_FORMAT, f"The study in {folder}")
        return {
            "format": number,
            "study": manifest["study"],
            "settings": dict(manifest["settings"]),
            "fingerprint": manifest.get("fingerprint"),
        }
    except RankSelectError:
        raise
    except (ValueError, KeyError, TypeError) as error:
        raise RankSelectError(f"{path} is not a rankselect study file. Use another folder.") from error
