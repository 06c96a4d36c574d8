"""Format 7: a day's rules are one value, `rules`, in plans, drafts and steps of Undo."""

import sqlite3
import zlib

import msgspec

_RULES = ("goal", "sample_limit", "keeps_reserve")
# What a draft meant while it lacked one of these fields.
_DRAFT_DEFAULTS = {"goal": "balanced", "keeps_reserve": True}


def _fields(json: bytes | msgspec.Raw) -> dict[str, msgspec.Raw]:
    """The values are left unread, since a plan's paths are long."""
    return msgspec.json.decode(json, type=dict[str, msgspec.Raw])


def _with_rules(json: bytes | msgspec.Raw, **defaults: object) -> dict[str, object]:
    fields = _fields(json)
    rules = defaults | {name: fields.pop(name) for name in _RULES if name in fields}
    return {**fields, "rules": rules} if rules else {**fields}


def _plan(body: bytes) -> bytes:
    return zlib.compress(msgspec.json.encode(_with_rules(zlib.decompress(body))), 1)


def _draft(body: str) -> str:
    return msgspec.json.encode(_with_rules(body.encode(), **_DRAFT_DEFAULTS)).decode()


def _undo_step(body: bytes) -> bytes:
    step = _fields(zlib.decompress(body))
    changed = {
        key: _with_rules(step[key]) for key in ("draft", "plan") if bytes(step[key]) != b"null"
    }
    return zlib.compress(msgspec.json.encode({**step, **changed}), 1)


def migrate(connection: sqlite3.Connection) -> None:
    for table, convert in (("plans", _plan), ("drafts", _draft), ("undo_steps", _undo_step)):
        for (row,) in connection.execute(f"SELECT rowid FROM {table}").fetchall():
            where = f"WHERE rowid = {row}"
            (body,) = connection.execute(f"SELECT body FROM {table} {where}").fetchone()
            connection.execute(f"UPDATE {table} SET body = ? {where}", (convert(body),))
