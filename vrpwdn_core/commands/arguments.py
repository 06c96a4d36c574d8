"""The commands and their arguments.

Each command names its handler as text, so that a run imports only what its own command needs.
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Protocol, TypeVar

from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import LANGUAGES, _
from vrpwdn_core.model.day_rules import Goal
from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.site import Kind
from vrpwdn_core.solver.methods import METHODS
from vrpwdn_core.tables.values import parse_clock, parse_date, parse_number

Parser = argparse.ArgumentParser
Value = TypeVar("Value")


class _Commands(Protocol):
    """What `add_subparsers` returns. argparse keeps that class private."""

    def add_parser(self, name: str, *, help: str, description: str = ...) -> Parser: ...  # noqa: A002


def _argument_type(parse: Callable[[str], Value]) -> Callable[[str], Value]:
    """`parse` as a `type=` for argparse, which then prints its InputError with the usage."""

    def parsed(text: str) -> Value:
        try:
            return parse(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return parsed


def _command(group: _Commands, name: str, handler: str, text: str) -> Parser:
    """Add a command with `text` as its help. `handler` is a `module.function` of this package."""
    parser = group.add_parser(name, help=text, description=text)
    parser.set_defaults(handler=handler)
    parser.add_argument(
        "--language", choices=LANGUAGES, default="en", help=_("of messages and route sheets")
    )
    return parser


def _group(commands: _Commands, name: str, text: str) -> _Commands:
    """Add a command such as `sites`, which only holds further commands."""
    return commands.add_parser(name, help=text).add_subparsers(required=True, dest="action")


def _add_search_options(parser: Parser) -> None:
    add = parser.add_argument
    add("--seconds", type=float, metavar="S", help=_("time to search, start-up left out"))
    add(
        "--iterations", type=int, metavar="N", help=_("steps to search; a run then repeats exactly")
    )
    add("--seed", type=int, default=0, metavar="N")
    add("--threads", type=int, metavar="N", help=_("default: every core"))
    _add_json(parser)


def _add_json(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help=_("print only JSON"))


def _add_author(parser: Parser) -> None:
    text = _("who enters this; default: this computer's user")
    parser.add_argument("--by", metavar="NAME", help=text)


def _add_column_option(parser: Parser) -> None:
    text = _("read a field from this column; FIELD= for none")
    parser.add_argument("--column", action="append", default=[], metavar="FIELD=HEADER", help=text)


def _add_table_options(parser: Parser) -> None:
    parser.add_argument("--encoding", help=_("of a text file, where it is in doubt"))
    _add_column_option(parser)
    text = _("read only this sheet or layer")
    parser.add_argument("--layer", action="append", default=[], metavar="NAME", help=text)


def _add_solving(commands: _Commands) -> None:
    solve = _command(commands, "solve", "solving.solve_files", _("solve benchmark instances"))
    add = solve.add_argument
    add("files", nargs="+", type=Path, metavar="FILE")
    add("--method", choices=METHODS, default="ils")
    add("--limit", type=float, metavar="L", help=_("the longest route, in minutes"))
    add("--allow-idle", action="store_true", help=_("a technician may stay at the depot"))
    add("--no-valid-inequalities", action="store_true", help=_("MILP: the bare model"))
    add("--warm-start", action="store_true", help=_("MILP: start from a short search"))
    add("--export", type=Path, metavar="FILE", help=_("MILP: also write the model, as .lp or .mps"))
    _add_search_options(solve)
    generate = _command(commands, "generate", "solving.generate", _("write a benchmark instance"))
    add = generate.add_argument
    add("file", type=Path, metavar="FILE")
    for name, default in (
        ("sites", 50),
        ("wells", 5),
        ("centers", 3),
        ("technicians", 5),
        ("seed", 0),
    ):
        add(f"--{name}", type=int, default=default, metavar="N")
    add("--realistic", action="store_true", help=_("draw from the workspace's sites and streets"))


def _add_planning(commands: _Commands) -> None:
    clock, date = _argument_type(parse_clock), _argument_type(parse_date)
    plan = _command(commands, "plan", "planning.plan", _("plan a day and save it"))
    add = plan.add_argument
    add("--sites", type=Path, required=True, metavar="FILE", help=_("site ids, one a line"))
    add("--date", type=date, metavar="YYYY-MM-DD")
    add("--technicians", type=int, metavar="N")
    add("--start", type=clock, metavar="HH:MM")
    add("--shift", type=int, metavar="MINUTES")
    add("--goal", choices=[goal.value for goal in Goal], default=Goal.TOTAL.value)
    replan = _command(commands, "replan", "planning.replan_day", _("plan the rest of a day anew"))
    add = replan.add_argument
    add("plan_id", metavar="PLAN_ID")
    add("--at", type=clock, required=True, metavar="HH:MM")
    for flag, value, text in (
        ("--add", "ID", _("an urgent site")),
        ("--skip", "ID", _("a site to drop")),
        ("--failed", "ID", _("a site that could not be sampled")),
        ("--absent", "NAME", _("leaves now, and returns their keys first")),
        ("--stranded", "NAME", _("stops now, and cannot return their keys")),
        ("--late", "NAME=MINUTES", _("is held up")),
        ("--back", "NAME", _("had dropped out, and works again")),
        ("--take-over", "HOLDER=NAME", _("fetches the holder's keys where the holder is")),
        ("--take-over-at-depot", "HOLDER=NAME", _("fetches the holder's keys at the depot")),
    ):
        add(flag, action="append", default=[], metavar=value, help=text)
    add("--as-ticked", action="store_true", help=_("take only ticked stops as done"))
    calendar = _command(commands, "calendar", "planning.calendar", _("plan up to 35 days"))
    calendar.add_argument("--from", dest="first", type=date, required=True, metavar="YYYY-MM-DD")
    calendar.add_argument("--days", type=int, required=True, metavar="N")
    for parser in (plan, calendar):
        text = _("from a route's first sample to the lab")
        parser.add_argument("--sample-limit", type=float, metavar="MINUTES", help=text)
        text = _("keep a reserve, so that routes are back in time on nine days in ten")
        parser.add_argument("--reserve", action="store_true", help=text)
    text = _("whether to keep a reserve for delays; default: as in the plan")
    replan.add_argument("--reserve", action=argparse.BooleanOptionalAction, help=text)
    show = _command(commands, "show", "plans.show", _("print a saved plan"))
    update = _command(commands, "update", "plans.update", _("bring a saved plan up to date"))
    issue = _command(commands, "issue", "plans.issue", _("mark a plan as the one that is driven"))
    issue.add_argument("--withdraw", action="store_true", help=_("take that back"))
    for parser in (show, update, issue):
        parser.add_argument("plan_id", metavar="PLAN_ID")
    for parser in (plan, replan, show, update):
        parser.add_argument("--pdf", type=Path, metavar="FOLDER", help=_("write the route sheets"))
    for parser in (plan, replan, show, update, issue):
        _add_author(parser)
    for parser in (plan, replan, update, calendar):
        _add_search_options(parser)
    _add_json(show)


def _add_record(commands: _Commands) -> None:
    clock, date = _argument_type(parse_clock), _argument_type(parse_date)
    record = _command(commands, "record", "record.record", _("say what happened at a stop"))
    add = record.add_argument
    add("plan_id", metavar="PLAN_ID")
    add("--site", required=True, metavar="ID")
    add("--status", required=True, choices=[status.value for status in Status])
    time = record.add_mutually_exclusive_group().add_argument
    time("--at", type=clock, metavar="HH:MM", help=_("when the work was finished"))
    time("--clear-time", action="store_true", help=_("take back a wrong --at"))
    text = _("a value that was measured there")
    add("--reading", action="append", default=[], metavar="PARAMETER=VALUE", help=text)
    add("--action", choices=("sample", "key_pickup", "key_return"), default="sample")
    add("--technician", metavar="NAME", help=_("whose stop, where several have one there"))
    confirm = _command(commands, "confirm", "record.confirm", _("confirm a technician's sheet"))
    confirm.add_argument("plan_id", metavar="PLAN_ID")
    confirm.add_argument("--technician", required=True, metavar="NAME")
    _add_author(confirm)
    keys = _command(commands, "keys", "record.keys", _("list the keys that are out"))
    add = keys.add_mutually_exclusive_group().add_argument
    add("--returned", metavar="WELL", help=_("its key was returned outside any plan"))
    add("--not-returned", metavar="WELL", help=_("take back --returned"))
    add("--handed-over", metavar="WELL", help=_("its key went to a colleague outside any plan"))
    keys.add_argument("--to", metavar="NAME", help=_("who has it now"))
    keys.add_argument("--at", type=clock, metavar="HH:MM", help=_("when, if not now"))
    keys.add_argument("--date", type=date, metavar="YYYY-MM-DD", help=_("of --at, if not today"))
    for parser in (record, keys):
        parser.add_argument("--note", metavar="TEXT")
        _add_author(parser)
    history = _command(commands, "history", "record.history", _("list a site's visits and notes"))
    history.add_argument("site", metavar="ID")
    due = _command(commands, "due", "record.due", _("list the sites that are due"))
    due.add_argument("--date", type=date, metavar="YYYY-MM-DD")
    coverage = _command(commands, "coverage", "record.coverage", _("count samples due and taken"))
    for flag, name in (("--from", "first"), ("--to", "last")):
        coverage.add_argument(flag, dest=name, type=date, required=True, metavar="YYYY-MM-DD")
    for parser in (keys, history, due, coverage):
        _add_json(parser)


def _add_results(commands: _Commands) -> None:
    results = _group(commands, "results", _("readings, their limits, and repeat samples"))
    files = _command(results, "import", "results.import_results", _("from a laboratory's tables"))
    add = files.add_argument
    add("files", nargs="+", type=Path, metavar="FILE")
    add(
        "--skip-unknown",
        action="store_true",
        help=_("skip sites that are not in the register"),
    )
    add("--dry-run", action="store_true", help=_("only say what would change"))
    add("--dates", choices=("dmy", "mdy"), help=_("the order in a date such as 03/04/2026"))
    _add_table_options(files)
    export = _command(results, "export", "results.export_results", _("as .csv or .xlsx"))
    report = _command(results, "report", "results.report", _("a month, as .pdf or .xlsx"))
    report.add_argument("--month", metavar="YYYY-MM", help=_("default: this month"))
    for parser in (export, report):
        parser.add_argument("file", type=Path, metavar="FILE")
    new = _command(results, "add", "results.add_parameter", _("add a parameter of your own"))
    add = new.add_argument
    add("name", metavar="NAME")
    add("--unit", default="", metavar="UNIT")
    add(
        "--bacteria",
        action="store_true",
        help=_("a reading outside limits also calls for the two nearest taps"),
    )
    add("--on-sheet", action="store_true", help=_("give it a blank on the sheet and the phone"))
    limits = _command(results, "limits", "results.set_limits", _("set or print limits"))
    add = limits.add_argument
    add("name", nargs="?", metavar="PARAMETER")
    kinds = [kind.value for kind in Kind if kind.is_sampled]
    add("--kind", choices=kinds, help=_("only for this kind of site"))
    add("--none", action="store_true", help=_("no limit"))
    for parser in (new, limits):
        for flag in ("--min", "--max"):
            parser.add_argument(flag, type=_argument_type(parse_number), metavar="X")
    repeats = _command(results, "repeats", "results.repeats", _("list the open repeat samples"))
    repeats.add_argument("--close", metavar="ID", help=_("this site needs no repeat"))
    repeats.add_argument("--reason", metavar="TEXT")
    for parser in (files, repeats):
        _add_author(parser)


def _add_phones(commands: _Commands) -> None:
    phones = _group(commands, "phones", _("the page for technicians' phones"))
    address = _command(phones, "address", "phones.address", _("set or print its address"))
    add = address.add_mutually_exclusive_group().add_argument
    add("address", nargs="?", metavar="URL", help=_("at which phones reach it"))
    add("--off", action="store_true", help=_("turn the page off"))
    address.add_argument("--port", type=int, metavar="N", help=_("on which the proxy finds it"))
    links = _command(phones, "links", "phones.links", _("print each technician's link"))
    revoke = _command(phones, "revoke", "phones.revoke", _("make a technician's link useless"))
    for parser in (links, revoke):
        parser.add_argument("plan_id", metavar="PLAN_ID")
    revoke.add_argument("name", metavar="NAME")
    _add_json(links)


def _add_driving(streets: _Commands, settings: _Commands) -> None:
    time = _command(streets, "time", "streets.time_drives", _("time the drives in a table"))
    time.add_argument("file", type=Path, metavar="FILE")
    text = _("learn times from GPS tracks and from the record")
    learn = _command(streets, "learn", "streets.learn", text)
    learn.add_argument("files", nargs="*", type=Path, metavar="FILE")
    add = learn.add_mutually_exclusive_group().add_argument
    add("--dry-run", action="store_true", help=_("only say what would change"))
    add("--undo", action="store_true", help=_("take back the last learning"))
    for parser in (time, learn):
        _add_column_option(parser)
        _add_json(parser)
    traffic = _command(settings, "traffic", "streets.traffic", _("set or print the hours' traffic"))
    traffic.add_argument("curve", nargs="?", choices=("assumed", "flat"))


def _add_data(commands: _Commands) -> None:
    streets = _group(commands, "streets", _("load streets, and time or learn drives"))
    street_file = _command(streets, "import", "streets.import_streets", _("from a file"))
    street_file.add_argument("file", type=Path, metavar="FILE")
    for column in ("class", "oneway", "name"):
        street_file.add_argument(f"--{column}-column", metavar="COLUMN", help=_("of a line layer"))
    add = street_file.add_argument
    add("--around", metavar="LAT,LON", help=_("keep only the streets near this point"))
    add("--km", type=float, metavar="N", help=_("how far from that point"))
    download = _command(streets, "download", "streets.download", _("from OpenStreetMap"))
    download.add_argument("place", metavar="PLACE")
    sites = _group(commands, "sites", _("import or export the register"))
    site_files = _command(sites, "import", "data.import_sites", _("add and update sites by id"))
    add = site_files.add_argument
    add("files", nargs="+", type=Path, metavar="FILE")
    add("--replace", action="store_true", help=_("swap the whole register"))
    add("--kind", choices=[kind.value for kind in Kind], help=_("of rows that name none"))
    add("--swap", action="store_true", help=_("latitude and longitude are the wrong way round"))
    add("--dry-run", action="store_true", help=_("only say what would change"))
    export = _command(sites, "export", "data.export_sites", _("as .csv, .xlsx, .geojson or .gpkg"))
    _command(sites, "undo", "data.undo_sites", _("take back the last import or edit"))
    depot = _command(sites, "depot", "data.set_depot", _("place or move the depot"))
    depot.add_argument("point", metavar="LAT,LON")
    people = _group(commands, "crew", _("import the crew, or enter leave"))
    crew = _command(people, "import", "data.import_crew", _("from a file"))
    add = _command(people, "leave", "data.set_leave", _("enter a technician's leave")).add_argument
    add("name", metavar="NAME")
    add(
        "--from", dest="first", type=_argument_type(parse_date), required=True, metavar="YYYY-MM-DD"
    )
    add("--to", dest="last", type=_argument_type(parse_date), metavar="YYYY-MM-DD")
    add("--cancel", action="store_true", help=_("they work on these days after all"))
    districts = _group(commands, "districts", _("import districts"))
    district_file = _command(districts, "import", "data.import_districts", _("from a file"))
    for parser in (export, crew, district_file):
        parser.add_argument("file", type=Path, metavar="FILE")
    for parser in (street_file, site_files, district_file):
        parser.add_argument("--crs", help=_("the coordinate system, such as EPSG:32640"))
    for parser in (site_files, crew):
        _add_table_options(parser)
    settings = _group(commands, "settings", _("change the workspace's settings"))
    zone = _command(settings, "timezone", "data.time_zone", _("set or print the time zone"))
    zone.add_argument("name", nargs="?", metavar="NAME", help=_("such as Asia/Tehran"))
    _add_driving(streets, settings)


def _add_office(commands: _Commands) -> None:
    app = _command(commands, "app", "office.run_app", _("open the dashboard"))
    add = app.add_argument
    add("--port", type=int, metavar="N")
    add("--host", default="127.0.0.1", metavar="H", help=_("any other than loopback needs sign-in"))
    add(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help=_("a name that users type"),
    )
    add("--no-browser", action="store_true")
    backup = _command(commands, "backup", "office.backup", _("copy the workspace to one file"))
    restore = _command(commands, "restore", "office.restore", _("swap the workspace for a backup"))
    restore.add_argument("--yes", action="store_true", help=_("do not ask first"))
    for parser in (backup, restore):
        parser.add_argument("file", type=Path, metavar="FILE")
    users = _group(commands, "users", _("say who may sign in"))
    adding = _command(users, "add", "office.add_user", _("add a user, or change a password"))
    removing = _command(users, "remove", "office.remove_user", _("remove a user"))
    for parser in (adding, removing):
        parser.add_argument("name", metavar="NAME")
    _command(users, "list", "office.list_users", _("list the users"))


def build_parser() -> Parser:
    """The whole command line. What it parses has a `handler` and a `language`."""
    parser = Parser(prog="vrpwdn", description=_("Routes for a water utility's sampling crews."))
    commands = parser.add_subparsers(required=True, dest="command")
    for add_commands in (
        _add_office,
        _add_planning,
        _add_record,
        _add_results,
        _add_phones,
        _add_data,
        _add_solving,
    ):
        add_commands(commands)
    return parser
