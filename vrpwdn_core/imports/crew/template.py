"""An example of a crew's table."""

from vrpwdn_core.tables.formats.delimited import csv_file


def crew_template() -> bytes:
    """The content of a CSV file with two made-up technicians, for users to fill in."""
    columns = ("name", "start", "end", "skills", "break_minutes", "break_earliest", "break_latest")
    rows = (
        ("Technician 1", "07:30", "15:30", "wells, chlorine", 30, "11:30", "13:00", None, None),
        ("Technician 2", "07:30", "13:30", None, None, None, None, None, None),
    )
    return csv_file((*columns, "start_place", "end_place"), rows)
