"""The loans of keys. They are derived from the record, and kept so that reading them is quick."""

import msgspec

from vrpwdn_core.model.keys import KeyMoves, LateReturn, Loan, open_loan
from vrpwdn_core.store.database import Connection

_decode_loan = msgspec.json.Decoder(Loan).decode
_decode_return = msgspec.json.Decoder(LateReturn).decode


def open_loans(connection: Connection) -> dict[str, Loan]:
    """By well's id, the loan of each key that is not back."""
    rows = connection.execute("SELECT well, body FROM keys_out ORDER BY well")
    return {well: _decode_loan(body) for well, body in rows}


def open_loans_after(connection: Connection, day_id: str, moves: KeyMoves) -> dict[str, Loan]:
    """The loans that would be open if `moves` replaced that day's stored ones. Writes nothing."""
    loans, late_returns = moves
    stored = connection.execute("SELECT well FROM key_moves WHERE day = ?", (day_id,))
    wells = {
        *(well for (well,) in stored),
        *(m.well for m in loans),
        *(m.well for m in late_returns),
    }
    keys = {well: loan for well, loan in open_loans(connection).items() if well not in wells}
    query = "SELECT is_loan, body FROM key_moves WHERE well = ? AND day != ?"
    for well in wells:
        rows = connection.execute(query, (well, day_id)).fetchall()
        loan = open_loan(
            [_decode_loan(body) for is_loan, body in rows if is_loan]
            + [loan for loan in loans if loan.well == well],
            [_decode_return(body) for is_loan, body in rows if not is_loan]
            + [late for late in late_returns if late.well == well],
        )
        if loan:
            keys[well] = loan
    return dict(sorted(keys.items()))


def derive(connection: Connection, day_id: str, moves: KeyMoves) -> None:
    """Replace that day's stored moves by `moves`, and bring the open loans up to date."""
    keys = open_loans_after(connection, day_id, moves)
    connection.execute("DELETE FROM key_moves WHERE day = ?", (day_id,))
    both: list[Loan | LateReturn] = [*moves[0], *moves[1]]
    connection.executemany(
        "INSERT INTO key_moves VALUES (?, ?, ?, ?)",
        ((day_id, move.well, isinstance(move, Loan), msgspec.json.encode(move)) for move in both),
    )
    connection.execute("DELETE FROM keys_out")
    connection.executemany(
        "INSERT INTO keys_out VALUES (?, ?)",
        ((well, msgspec.json.encode(loan)) for well, loan in keys.items()),
    )
