"""`sites`, `crew`, `districts` and `settings`."""

from argparse import Namespace

from vrpwdn_core.commands.common import file_format_of, note, write_file
from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import listed
from vrpwdn_core.i18n import _
from vrpwdn_core.model.crew import numbered_crew
from vrpwdn_core.model.explain import leave_text
from vrpwdn_core.model.site import Kind
from vrpwdn_core.planning.set_up import site_imports
from vrpwdn_core.planning.set_up.crew_changes import with_lasting_ids, with_leave
from vrpwdn_core.planning.set_up.depot import distance_warning, place_depot
from vrpwdn_core.planning.settings import find_time_zone
from vrpwdn_core.planning.workspace import CREW, DISTRICTS, TIME_ZONE, Workspace
from vrpwdn_core.sites.columns import CREW_HEADERS, SITE_HEADERS
from vrpwdn_core.sites.coordinates import parse_point
from vrpwdn_core.sites.crew import read_crew
from vrpwdn_core.sites.districts import read_districts
from vrpwdn_core.sites.matching import parse_choices
from vrpwdn_core.sites.register import depot_request
from vrpwdn_core.sites.shapes import AREAS, layer_notes
from vrpwdn_core.sites.tables import load_files, only_layers, read_tables
from vrpwdn_core.sites.values import fold
from vrpwdn_core.sites.writing import EXPORT_FORMATS, write_register


def import_sites(arguments: Namespace) -> None:
    tables = read_tables(load_files(arguments.files), encoding=arguments.encoding)
    tables = only_layers(tables, arguments.layer)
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
    for warning in (*preview.guesses, *preview.warnings):
        note(warning)
    if preview.problems or not arguments.dry_run:
        site_imports.apply_import(workspace, register, preview)
    print(site_imports.counts_text(len(preview.added), len(preview.changed), len(preview.removed)))
    if preview.needs_depot:
        note(depot_request())


def set_depot(arguments: Namespace) -> None:
    workspace = Workspace()
    depot = place_depot(workspace, parse_point(arguments.point))
    print(_("The depot is placed: {id}.").format(id=depot.id))
    if warning := distance_warning(workspace):
        note(warning)


def export_sites(arguments: Namespace) -> None:
    file_format = file_format_of(arguments.file, EXPORT_FORMATS)
    write_file(arguments.file, write_register(Workspace().register().sites.values(), file_format))


def undo_sites(_arguments: Namespace) -> None:
    workspace = Workspace()
    change = workspace.last_site_change()
    if change is None:
        raise InputError(_("There is no change to undo."))
    workspace.undo_site_change(change[0])
    print(_("Undone: {change}").format(change=site_imports.counts_text(*change[1])))


def import_crew(arguments: Namespace) -> None:
    tables = read_tables(load_files([arguments.file]), encoding=arguments.encoding)
    tables = only_layers(tables, arguments.layer)
    read = read_crew(tables, parse_choices(arguments.column, tables, CREW_HEADERS))
    for warning in (*read.guesses, *read.warnings):
        note(warning)
    workspace = Workspace()
    seen = workspace.get(CREW)
    workspace.put(CREW, with_lasting_ids(workspace, read.crew), seen=seen)
    print(_("Technicians: {count}.").format(count=len(read.crew)))


def set_leave(arguments: Namespace) -> None:
    workspace = Workspace()
    seen = workspace.get(CREW)
    crew = list(seen or numbered_crew())
    names = [fold(one.name) for one in crew]
    if fold(arguments.name) not in names:
        message = _("{name} is not in the crew. Its technicians are: {names}.")
        raise InputError(message.format(name=arguments.name, names=listed(o.name for o in crew)))
    index, last = names.index(fold(arguments.name)), arguments.last or arguments.first
    crew[index] = with_leave(crew[index], arguments.first, last, away=not arguments.cancel)
    workspace.put(CREW, tuple(crew), seen=seen)
    print("\n".join(map(leave_text, crew[index].leave)) or _("No leave."))


def import_districts(arguments: Namespace) -> None:
    tables = read_tables(load_files([arguments.file]))
    districts = read_districts(tables, crs=arguments.crs)
    for warning in layer_notes(tables, AREAS):
        note(warning)
    workspace = Workspace()
    workspace.put(DISTRICTS, districts, seen=workspace.get(DISTRICTS))
    print(_("Districts: {count}.").format(count=len(districts)))


def time_zone(arguments: Namespace) -> None:
    name = None if arguments.name is None else find_time_zone(arguments.name)
    workspace = Workspace()
    if name:
        workspace.put(TIME_ZONE, name, seen=workspace.get(TIME_ZONE))
    print(workspace.get(TIME_ZONE) or _("This computer's time zone"))
