# coding: utf-8  # noqa: UP009
"""Set up the route planner and start it. Needs only a 64-bit Python, 3.11 to 3.14.

python run.py          set up if need be, then open the dashboard (options: vrpwdn app --help)
python run.py test     set up, then run the tests (further arguments go to pytest)
python run.py setup    only set up
python run.py check    only say whether this Python fits
"""

# Any Python since 2.7 must get as far as these two messages. Neither can use the catalog.
import sys

TOO_OLD = """This is Python {0}.{1}, and the program needs one from 3.11 to 3.14.
Install Python 3.13 from python.org, and start again with it. Both can stay installed.
این پایتون {0}.{1} است و برنامه به یکی از نسخه‌های 3.11 تا 3.14 نیاز دارد.
پایتون 3.13 را از python.org نصب کنید و برنامه را با آن اجرا کنید. هر دو می‌توانند نصب بمانند."""
NOT_UNPACKED = """The rest of the program is not beside this file.
If it came as a zip file, unpack all of it first (right-click, Extract All), and start it there.
بقیهٔ برنامه کنار این فایل نیست. اگر برنامه را به صورت فایل zip گرفته‌اید،
نخست همهٔ آن را باز کنید (کلیک راست، Extract All) و برنامه را از پوشهٔ تازه اجرا کنید."""

if __name__ == "__main__":
    if hasattr(sys.stderr, "reconfigure"):
        sys.stderr.reconfigure(encoding="utf-8", errors="replace")
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(TOO_OLD.format(*sys.version_info))

    from pathlib import Path

    root = Path(__file__).resolve().parent
    if not (root / "vrpwdn_core").is_dir():
        sys.exit(NOT_UNPACKED)
    sys.path.insert(0, str(root))

    from vrpwdn_core.installer.main import main

    sys.exit(main(root, sys.argv[1:], __doc__))
