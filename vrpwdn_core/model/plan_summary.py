"""A saved plan in a few figures."""

import datetime as dt
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Summary:
    """What a list shows of a saved plan. It is stored beside the plan, which is slow to decode."""

    date: dt.date
    saved: dt.datetime  # by the workspace's clock
    revision: int
    issued: bool
    technicians: int  # how many have a route
    sites: int  # how many are on a route
    left_out: int  # how many are not
    total_minutes: float
    author: str = ""
    edited_by: str = ""
    undone: bool = False  # its planner went back to the plan before it; any later save ends that
