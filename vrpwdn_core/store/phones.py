"""The links to technicians' pages, and the receipts for what their phones have sent."""

import secrets

import msgspec

from vrpwdn_core.model.phone import Link, Receipt
from vrpwdn_core.store.database import Connection

TOKEN_BYTES = 16

_decode_receipt = msgspec.json.Decoder(Receipt).decode


def _links(connection: Connection, condition: str, value: str) -> list[Link]:
    rows = connection.execute(f"SELECT * FROM phone_links WHERE {condition}", (value,))
    return [
        Link(token=token, day=day, technician=technician, revoked=bool(revoked))
        for token, day, technician, revoked in rows
    ]


def find_link(connection: Connection, token: str) -> Link | None:
    """The link with this token, even if it is revoked. None for an unknown token."""
    return next(iter(_links(connection, "token = ?", token)), None)


def links_in_use(connection: Connection, day_id: str) -> dict[str, Link]:
    """By technician's id, the day's links that are not revoked."""
    return {link.technician: link for link in _links(connection, "day = ? AND NOT revoked", day_id)}


def add_link(connection: Connection, day_id: str, technician: str) -> Link:
    """Make and store a link with a new random token. `technician` is an id."""
    link = Link(token=secrets.token_urlsafe(TOKEN_BYTES), day=day_id, technician=technician)
    row = (link.token, day_id, technician)
    connection.execute("INSERT INTO phone_links VALUES (?, ?, ?, 0)", row)
    return link


def revoke(connection: Connection, day_id: str, technician: str) -> None:
    """End all of a technician's links for that day. `technician` is an id."""
    query = "UPDATE phone_links SET revoked = 1 WHERE day = ? AND technician = ?"
    connection.execute(query, (day_id, technician))


def receipts(connection: Connection, day_id: str, technician: str) -> dict[str, Receipt]:
    """By the entry's id, what a technician's phone has sent on that day, in the order received."""
    query = "SELECT entry, body FROM phone_receipts WHERE day = ? AND technician = ? ORDER BY rowid"
    rows = connection.execute(query, (day_id, technician))
    return {entry: _decode_receipt(body) for entry, body in rows}


def add_receipt(connection: Connection, receipt: Receipt) -> None:
    """Store that a phone's entry has arrived. Each entry can have only one receipt."""
    row = (receipt.day, receipt.technician, receipt.entry, msgspec.json.encode(receipt))
    connection.execute("INSERT INTO phone_receipts VALUES (?, ?, ?, ?)", row)
