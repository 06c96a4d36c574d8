"""What users call their columns, in English and Persian.

The headers of every import are here, since a reader needs them to find a sheet's header row.
"""
