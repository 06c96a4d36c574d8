"""The commands `sites`, `crew`, `districts` and `settings timezone`."""

from argparse import Namespace

from vrpwdn_core.commands.common import file_format_of, note, write_file
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.crew.reading import read_crew
from vrpwdn_core.imports.sites.writing import EXPORT_FORMATS
from vrpwdn_core.model.explain import leave_text
from vrpwdn_core.model.register import place_depot_message
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.set_up import (
    crew_changes,
    districts,
    site_edits,
    site_imports,
    working_time,
)
from vrpwdn_core.planning.set_up.depot import distance_warning, place_depot
from vrpwdn_core.planning.settings import find_time_zone
from vrpwdn_core.planning.workspace import CREW, DISTRICTS, TIME_ZONE, Workspace
from vrpwdn_core.tables.coordinates import parse_point
from vrpwdn_core.tables.headers.fields import CREW_HEADERS, SITE_HEADERS
from vrpwdn_core.tables.matching import parse_choices
from vrpwdn_core.tables.reading import load_files, read_tables, select_layers


def import_sites(arguments: Namespace) -> None:
    tables = read_tables(load_files(arguments.files), encoding=arguments.encoding)
    tables = select_layers(tables, arguments.layer)
    mappings = parse_choices(arguments.column, tables, SITE_HEADERS)
    workspace = Workspace()
    register = workspace.register()
    preview = site_imports.preview_sites(
        workspace,
        register,
        tables,
        replace=arguments.replace,
        kind=arguments.kind and Kind(arguments.kind),
        crs=arguments.crs,
        swap=arguments.swap,
        mappings=mappings,
    )
    note(*preview.guesses, *preview.warnings)
    if preview.problems or not arguments.dry_run:  # a dry run too must fail on problems
        site_imports.apply_import(workspace, register, preview)
    print(site_imports.counts_text(len(preview.added), len(preview.changed), len(preview.removed)))
    if preview.needs_depot:
        note(place_depot_message())


def set_depot(arguments: Namespace) -> None:
    workspace = Workspace()
    depot = place_depot(workspace, parse_point(arguments.point))
    print(_("The depot is placed: {id}.").format(id=depot.id))
    if warning := distance_warning(workspace):
        note(warning)


def export_sites(arguments: Namespace) -> None:
    file_format = file_format_of(arguments.file, EXPORT_FORMATS)
    write_file(arguments.file, site_imports.register_file(Workspace(), file_format))


def undo_sites(_arguments: Namespace) -> None:
    counts = site_edits.take_back_last_change(Workspace())
    print(_("Undone: {change}").format(change=site_imports.counts_text(*counts)))


def import_crew(arguments: Namespace) -> None:
    tables = read_tables(load_files([arguments.file]), encoding=arguments.encoding)
    tables = select_layers(tables, arguments.layer)
    read = read_crew(tables, parse_choices(arguments.column, tables, CREW_HEADERS))
    note(*read.guesses, *read.warnings)
    workspace = Workspace()
    crew_changes.import_crew(workspace, read.crew, seen=workspace.get(CREW))
    print(_("Technicians: {count}.").format(count=len(read.crew)))


def set_leave(arguments: Namespace) -> None:
    """Enter or cancel leave, and print all of the technician's leave."""
    first, last = arguments.first, arguments.last or arguments.first
    technician = crew_changes.set_leave(
        Workspace(), arguments.name, first, last, away=not arguments.cancel
    )
    print("\n".join(map(leave_text, technician.leave)) or _("No leave."))


def import_districts(arguments: Namespace) -> None:
    tables = read_tables(load_files([arguments.file]))
    workspace = Workspace()
    seen = workspace.get(DISTRICTS)
    done = districts.import_districts(workspace, tables, crs=arguments.crs, seen=seen)
    note(*done.notes)
    print(_("Districts: {count}.").format(count=len(done.districts)))


def time_zone(arguments: Namespace) -> None:
    """Set the time zone if a name is given, and print the one in use."""
    name = None if arguments.name is None else find_time_zone(arguments.name)
    workspace = Workspace()
    if name:
        working_time.set_time_zone(workspace, name, seen=workspace.get(TIME_ZONE))
    print(workspace.get(TIME_ZONE) or _("This computer's time zone"))
