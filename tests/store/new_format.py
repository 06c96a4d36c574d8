"""Write the two files of a new stored format: `python -m tests.store.new_format`.

The workspace is that of the format before, upgraded. A released format's files are never replaced.
"""

import gzip
import sys
import tempfile
from pathlib import Path

from tests.store.test_formats import FOLDER, open_format, stored_fields
from vrpwdn_core.store import schema
from vrpwdn_core.store.database import connect


def main():
    version = len(schema.MIGRATIONS)
    fields, packed = FOLDER / f"{version}.fields.txt", FOLDER / f"{version}.sqlite.gz"
    if fields.exists() or packed.exists():
        sys.exit(f"Format {version} has its files. Append a migration first, or delete them.")
    with tempfile.TemporaryDirectory() as folder:
        workspace, copy = open_format(version - 1, Path(folder)), Path(folder, "copy")
        fields.write_text("\n".join(stored_fields(workspace)) + "\n", encoding="utf-8")
        with connect(workspace.database.path) as connection:
            connection.execute("VACUUM INTO ?", (str(copy),))
        packed.write_bytes(gzip.compress(copy.read_bytes(), mtime=0))
    print(f"Wrote {fields} and {packed}.")


if __name__ == "__main__":
    main()
