"""Where a ribbon button arrives on a Mac: TwoLevel.applescript runs this module in the request's folder.

Numbers arrive with the 15 digits that Excel displays.
"""

import json
from datetime import datetime, timedelta
from pathlib import Path

from ..base.progress import listening
from .macros import respond
from .status_bar import now_and_then


def main(folder: Path) -> None:
    """Answer the request in this folder, with a `progress` file on the way and a `reply` file at the end."""

    def show(line: str) -> None:
        (folder / "progress").write_text(line, "utf-8")

    text = (folder / "request.json").read_text("ascii")
    request = json.loads(text, parse_int=float, object_hook=lambda cell: _moment(cell["date"]))
    with listening(now_and_then(show)):
        reply = respond(*request)
    (folder / "reply").write_text(reply, "utf-8", errors="replace")


def _moment(days: float) -> datetime:
    return datetime(1899, 12, 30) + timedelta(milliseconds=round(days * 86_400_000))


if __name__ == "__main__":
    main(Path.cwd())
