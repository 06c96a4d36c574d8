"""`streets`."""

from argparse import Namespace

from vrpwdn_core.commands.common import note
from vrpwdn_core.i18n import _
from vrpwdn_core.planning import street_imports
from vrpwdn_core.planning.workspace import Workspace
from vrpwdn_core.streets.line_layer import LineColumns
from vrpwdn_core.streets.network import Streets


def _use(streets: Streets) -> None:
    workspace = Workspace()
    print(street_imports.load_streets(workspace, streets))
    if warning := street_imports.far_sites_warning(workspace):
        note(warning)


def import_streets(arguments: Namespace) -> None:
    columns = LineColumns(arguments.class_column, arguments.oneway_column, arguments.name_column)
    _use(street_imports.read_streets(arguments.file, columns, crs=arguments.crs))


def download(arguments: Namespace) -> None:
    from vrpwdn_core.streets.download import download_streets

    note(_("Downloading the streets. This can take a few minutes."))
    _use(download_streets(arguments.place))
