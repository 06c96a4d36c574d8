"""`results`: importing and exporting readings, their limits, and the monthly report."""

from argparse import Namespace
from collections.abc import Sequence

from vrpwdn_core.commands.common import author_of, file_format_of, note, write_file
from vrpwdn_core.errors import InputError
from vrpwdn_core.export.text import clean_line, join_with_commas
from vrpwdn_core.i18n import _
from vrpwdn_core.imports.results.columns import result_fields
from vrpwdn_core.model.parameter import Limit, Parameter
from vrpwdn_core.model.site import Kind
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.results import importing, limits
from vrpwdn_core.planning.results.exporting import RESULT_FORMATS, results_file
from vrpwdn_core.planning.results.judging import Judge
from vrpwdn_core.planning.results.repeats import close_repeat, find_repeat, open_repeats
from vrpwdn_core.planning.results.report import REPORT_FORMATS, Month, report_file
from vrpwdn_core.planning.workspace import PARAMETERS, Workspace
from vrpwdn_core.tables.matching import parse_choices
from vrpwdn_core.tables.reading import load_files, read_tables, select_layers


def import_results(arguments: Namespace) -> None:
    """`vrpwdn results import`: store a laboratory's tables, or say what they would change."""
    tables = read_tables(load_files(arguments.files), encoding=arguments.encoding)
    tables = select_layers(tables, arguments.layer)
    workspace = Workspace()
    preview = importing.preview_results(
        workspace,
        tables,
        author_of(arguments),
        mappings=parse_choices(arguments.column, tables, result_fields(workspace.get(PARAMETERS))),
        day_first={"dmy": True, "mdy": False}.get(arguments.dates),
    )
    note(*preview.warnings)
    if preview.other_parameters:
        note(_("To import a further parameter, add it first: vrpwdn results add NAME --unit UNIT"))
    importing.check_results(preview, skip_unknown=arguments.skip_unknown)
    if preview.unknown_sites:
        text = _("Skipped, since they are not in the register: {sites}.")
        note(text.format(sites=join_with_commas(preview.unknown_lines())))
    if not arguments.dry_run:
        preview = importing.apply_results(workspace, preview, skip_unknown=arguments.skip_unknown)
    judge = Judge(workspace)
    for old, new in preview.corrections:
        text = _("Corrected: {site}, {when}, {before} is now {after}.")
        before, after = judge(old).text, judge(new).value_text
        note(text.format(site=new.site, when=new.when_text, before=before, after=after))
    print(preview.counts_text())
    if not arguments.dry_run and (count := len(open_repeats(workspace, workspace.today()))):
        note(_("Open repeat samples: {count}.").format(count=show_number(count)))


def export_results(arguments: Namespace) -> None:
    """`vrpwdn results export`: write every current reading to a file."""
    file_format = file_format_of(arguments.file, RESULT_FORMATS)
    write_file(arguments.file, results_file(Workspace(), file_format))


def report(arguments: Namespace) -> None:
    """`vrpwdn results report`: write the report of a month, by default this one."""
    file_format, workspace = file_format_of(arguments.file, REPORT_FORMATS), Workspace()
    month = Month.parse(arguments.month) if arguments.month else Month.of(workspace.today())
    write_file(arguments.file, report_file(workspace, month, file_format))


def add_parameter(arguments: Namespace) -> None:
    """`vrpwdn results add`: store a further parameter, and print its limits."""
    parameter = Parameter(
        id=arguments.name,
        unit=arguments.unit,
        limit=Limit(arguments.min, arguments.max),
        is_bacteria=arguments.bacteria,
        on_sheet=arguments.on_sheet,
    )
    _print_limits([limits.add_parameter(Workspace(), parameter)])


def set_limits(arguments: Namespace) -> None:
    """`vrpwdn results limits`: print the limits, after changing one if the options ask for it."""
    workspace = Workspace()
    parameters, limit = workspace.get(PARAMETERS), Limit(arguments.min, arguments.max)
    is_change = arguments.none or limit != Limit()
    if arguments.none and limit != Limit():
        raise InputError(_("--none goes without --min and --max."))
    if arguments.name is None and (is_change or arguments.kind):
        raise InputError(_("Name the parameter whose limits are meant."))
    if arguments.name is not None:
        parameter = limits.find_parameter(parameters, arguments.name)
        if is_change:
            kind = arguments.kind and Kind(arguments.kind)
            parameter = limits.set_limit(workspace, parameter, kind, limit)
        parameters = (parameter,)
    _print_limits(parameters)
    if limits.has_starting_limits(workspace):
        note(limits.starting_point_text())


def _print_limits(parameters: Sequence[Parameter]) -> None:
    for one in parameters:
        print(f"{one.label_with_unit}: {join_with_commas(one.limit_lines())}")


def repeats(arguments: Namespace) -> None:
    """`vrpwdn results repeats`: list the open repeat samples, after closing one if asked."""
    workspace = Workspace()
    found = open_repeats(workspace, workspace.today())
    if arguments.close is not None:
        repeat = find_repeat(found, arguments.close)
        close_repeat(workspace, repeat, arguments.reason or "", author_of(arguments))
        del found[repeat.site]
    elif arguments.reason is not None:
        raise InputError(_("--reason goes with --close."))
    for one in found.values():
        print(f"{one.site:8} {clean_line(join_with_commas((one.state_text, *one.cause_texts)))}")
    note(_("Open repeat samples: {count}.").format(count=show_number(len(found))))
