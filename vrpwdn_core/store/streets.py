"""Street arrays: those in use, and those that saved plans were made on."""

from vrpwdn_core.errors import StorageError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.geo import StreetsInfo
from vrpwdn_core.store.database import Connection, get_document, put_document


def current(connection: Connection) -> StreetsInfo | None:
    """Which streets the workspace uses. None only before it is first filled."""
    return get_document(connection, "streets", StreetsInfo, None)


def read(connection: Connection, streets_id: str) -> bytes:
    """The stored arrays of the streets with this id. Raises StorageError if they are gone."""
    row = connection.execute("SELECT arrays FROM streets WHERE id = ?", (streets_id,)).fetchone()
    if not row:
        raise StorageError(_("The streets of this plan are no longer stored. Optimize again."))
    return row[0]


def make_current(connection: Connection, info: StreetsInfo, arrays: bytes) -> None:
    """Store streets and put them to use. Older ones that no saved plan needs are deleted."""
    # The outgoing streets stay one turn longer, for a search that is running on them now.
    outgoing = current(connection)
    connection.execute(
        "DELETE FROM streets WHERE id != ? AND id NOT IN (SELECT streets FROM plans)",
        (outgoing.id if outgoing else "",),
    )
    connection.execute("INSERT OR REPLACE INTO streets VALUES (?, ?)", (info.id, arrays))
    put_document(connection, "streets", info)
