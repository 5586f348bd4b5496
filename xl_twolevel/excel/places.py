"""Where Excel looks for the add-in on this computer, and the settings file that tells the add-in where Python is.

Each line of that file is key=value, without quotes or spaces round the sign. The interpreter's path must be absolute,
and unknown keys are ignored.
"""

from __future__ import annotations

import errno
import os
import sys
from dataclasses import dataclass
from pathlib import Path

from ..base.errors import TwoLevelError
from .build import ADDIN_FILE

FORMAT = 1
SCRIPT_FILE = "TwoLevel.applescript"


@dataclass(frozen=True)
class Places:
    """The files that an installation consists of."""

    addin: Path  # in the folder whose files Excel trusts and opens as it starts
    settings: Path
    script: Path | None  # a Mac's way out of Excel's sandbox

    @property
    def windows(self) -> bool:
        """Whether these are Windows' places rather than a Mac's."""
        return self.script is None

    def check_access(self) -> None:
        """Raise if the system hides one of the files, which would otherwise be taken for missing or damaged."""
        for path in filter(None, (self.addin, self.script, self.settings)):
            try:
                path.open("rb").close()
            except FileNotFoundError:
                continue
            except OSError as error:
                raise self.refusal("read", path, error) from error

    def refusal(self, verb: str, path: Path, error: OSError) -> TwoLevelError:
        """The error for a file that the system would not let us read, write or remove, with the cure."""
        if not isinstance(error, PermissionError):
            cure = "Mend that and try again."
        elif self.windows:  # a running Excel locks its add-in
            cure = "Quit Excel and try again."
        elif error.errno == errno.EPERM:  # from macOS 15, Office's container is guarded
            cure = (
                "macOS guards Office's folders. Try again and choose Allow; if it does not ask, give your terminal "
                "Full Disk Access under System Settings > Privacy & Security."
            )
        else:
            cure = "Make yourself the owner of the file and its folder, and try again."
        return TwoLevelError(f"Cannot {verb} {path}: {error.strerror}. {cure}")

    def settings_bytes(self, interpreter: str) -> bytes:
        """The settings file: UTF-16 on Windows, the only Unicode that VBA reads, and UTF-8 for a Mac's shell."""
        lines = [f"format={FORMAT}", f"interpreter={interpreter}", ""]
        if self.windows:
            return ("\ufeff" + "\r\n".join(lines)).encode("utf-16-le")
        return "\n".join(lines).encode("utf-8")

    def read_settings(self) -> dict[str, str]:
        """The settings by name; empty if the file is absent or unreadable."""
        try:
            text = self.settings.read_text("utf-16" if self.windows else "utf-8")
        except (OSError, UnicodeError):
            return {}
        return dict(line.split("=", 1) for line in text.split("\n") if "=" in line)


def places() -> Places | None:
    """The places on this computer; None on a system that has no Excel."""
    home, system = Path.home(), sys.platform
    settings = home / ".twolevel" / "twolevel.conf"
    if system == "win32":
        roaming = Path(os.environ.get("APPDATA") or home / "AppData" / "Roaming")
        return Places(roaming / "Microsoft" / "Excel" / "XLSTART" / ADDIN_FILE, settings, None)
    if system == "darwin":
        office = home / "Library" / "Group Containers" / "UBF8T346G9.Office"
        startup = office / "User Content.localized" / "Startup.localized" / "Excel"
        script = home / "Library" / "Application Scripts" / "com.microsoft.Excel" / SCRIPT_FILE
        return Places(startup / ADDIN_FILE, settings, script)
    return None
