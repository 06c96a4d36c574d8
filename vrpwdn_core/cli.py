"""Private. The `vrpwdn` command: runs a handler of `commands`, and maps errors to exit codes."""

import argparse
import gc
import importlib
import io
import os
import re
import sys
from collections.abc import Sequence

from vrpwdn_core.commands.arguments import build_parser
from vrpwdn_core.errors import InputError, VrpwdnError
from vrpwdn_core.i18n import _, use_language
from vrpwdn_core.logs import log_failure

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130  # exit codes
_SOUTHERN_POINT = re.compile(r"^-\d[\d.]*,[ -]*[\d.]+$")


def _check_text(arguments: argparse.Namespace) -> None:
    """Raise InputError for an argument that is not UTF-8, as from a terminal in another encoding.

    Such text could not be stored.
    """
    for value in vars(arguments).values():
        for text in value if isinstance(value, list) else [value]:
            if (
                isinstance(text, str)
                and (readable := text.encode(errors="replace").decode()) != text
            ):
                raise InputError(_("“{text}” is not valid UTF-8.").format(text=readable))


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, by default that of `sys.argv`, and return its exit code.

    That is 0 if all went well, 2 for an error that the user is told about, 1 for an unforeseen one,
    which is logged, and 130 after Ctrl+C. For bad arguments, argparse raises SystemExit.
    """
    gc.set_threshold(50_000)  # the usual 700 spends a fifth of the start-up on collecting nothing
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")  # Persian, also through a pipe
    # argparse would take a southern position, such as -30.03,-51.2, for an option.
    # A space in front prevents that.
    words = sys.argv[1:] if argv is None else argv
    arguments = build_parser().parse_args([_SOUTHERN_POINT.sub(r" \g<0>", word) for word in words])
    module, function = arguments.handler.split(".")
    with use_language(arguments.language):
        try:
            _check_text(arguments)
            getattr(importlib.import_module(f"vrpwdn_core.commands.{module}"), function)(arguments)
        except VrpwdnError as error:
            print(error, file=sys.stderr)
            return BAD_INPUT
        except BrokenPipeError:  # as with `| head`; the flush at exit must not fail again
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            return INTERRUPTED
        except Exception as error:
            print(log_failure(error), file=sys.stderr)
            return FAILURE
    return 0


if __name__ == "__main__":
    sys.exit(main())
