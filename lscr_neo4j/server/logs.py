"""The log of a background process, which outlasts a restart and stays within a size."""

import logging
import os
import shutil
from contextlib import suppress
from pathlib import Path

MOST_BYTES = 10 * 2**20


def trim(log: Path, most_bytes: int) -> bool:
    """Move a longer log's text to NAME.1. The file itself stays, since a process may have it open."""
    with suppress(OSError):
        if log.stat().st_size > most_bytes:
            shutil.copyfile(log, f"{log}.1")
            os.truncate(log, 0)
            return True
    return False


class TrimmingHandler(logging.StreamHandler):  # type: ignore[type-arg]
    """Logs to standard error, for a process whose standard error is the file `log`."""

    def __init__(self, log: Path) -> None:
        super().__init__()
        self._log = log

    def emit(self, record: logging.LogRecord) -> None:
        if trim(self._log, MOST_BYTES):
            with suppress(OSError):
                os.lseek(2, 0, os.SEEK_END)  # on Windows, an inherited file does not append by itself
        super().emit(record)
