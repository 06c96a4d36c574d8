"""Private. The detail of an unforeseen failure goes to a file; the user gets a sentence."""

import logging
from contextlib import closing, suppress
from logging.handlers import RotatingFileHandler

from vrpwdn_core.i18n import _
from vrpwdn_core.paths import workspace_folder

LOG_NAME = "vrpwdn.log"


def log_failure(error: BaseException) -> str:
    """Write the traceback to the workspace's log, and return a message for the user.

    A log that cannot be written raises nothing.
    """
    path = workspace_folder() / LOG_NAME
    trace = (type(error), error, error.__traceback__)
    record = logging.LogRecord("vrpwdn", logging.ERROR, "", 0, "Unexpected failure", (), trace)
    with suppress(OSError):  # a full disk must not hide the first failure
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handler = RotatingFileHandler(path, maxBytes=2_000_000, backupCount=1, encoding="utf-8")
        with closing(handler):
            handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            handler.handleError = lambda record: None  # type: ignore[method-assign]
            handler.emit(record)
    return _(
        "Something went wrong inside the program. Your saved data is safe. Try again; if it "
        "happens again, send this file to whoever looks after the program: {path}"
    ).format(path=path)
