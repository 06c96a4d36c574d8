"""Laboratories' tables of results.

A table is wide, with a column for each parameter, or long, with a row for each result and a column
that names its parameter. `values` has the laboratories' words for a result, such as "not detected".
"""
