"""The crew. The usual headers of its columns are in `tables/headers/fields.py`."""
