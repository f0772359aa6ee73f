"""A connection to SQLite that waits for a lock in Python, where it can say why and hear Ctrl-C."""

from __future__ import annotations

import sqlite3
import warnings
from typing import Any

from arena.support.budget import Budget
from arena.support.errors import InputWarning

_TRY_SECONDS = 0.2  # how long SQLite itself waits, deaf to Ctrl-C
_QUIET_SECONDS = 2
_PATIENCE_SECONDS = 120


class PatientConnection(sqlite3.Connection):
    def __init__(self, file: str) -> None:
        super().__init__(file, timeout=_TRY_SECONDS, isolation_level=None)
        self._file = file

    def execute(self, sql: str, parameters: Any = (), /) -> sqlite3.Cursor:
        patience, warned = Budget(_PATIENCE_SECONDS), False
        while True:
            try:
                return super().execute(sql, parameters)
            except sqlite3.OperationalError as error:
                if error.sqlite_errorname != "SQLITE_BUSY" or patience.is_spent():
                    raise
            if patience.seconds_used > _QUIET_SECONDS and not warned:
                warned = True
                use = "reading" if sql == "COMMIT" else "writing"  # only a commit waits for readers
                words = f"another program is {use} {self._file}"
                words += f"; waiting up to {_PATIENCE_SECONDS} s for it to let go"
                warnings.warn(words, InputWarning, stacklevel=1)
