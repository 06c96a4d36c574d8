"""How long `vrpwdn results import` takes for New York's year of samples.

Each run is a new process, start-up included. pandas reading the same file stands beside it: that
checks and stores nothing.
"""

import tempfile
from pathlib import Path

from benchmarks.common import data_file, print_table
from benchmarks.importing import seconds


def main() -> None:
    data = data_file("new-york")
    results, command = str(data / "results-2015.csv.gz"), ("-m", "vrpwdn_core.cli")
    options = ("--replace", "--crs", "EPSG:2263", "--kind", "household")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        seconds(folder, *command, "sites", "import", str(data / "sites.xlsx"), *options)
        runs = {
            "Import": (*command, "results", "import", results, "--skip-unknown"),
            "Import again": (*command, "results", "import", results, "--skip-unknown"),
            "Export": (*command, "results", "export", str(folder / "all.csv")),
            "pandas reads it": ("-c", f"import pandas; pandas.read_csv({results!r})"),
        }
        rows = [(label, seconds(folder, *arguments)) for label, arguments in runs.items()]
    print_table(("", "Seconds"), rows)


if __name__ == "__main__":
    main()
