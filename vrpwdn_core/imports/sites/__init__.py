"""The register of sites, from users' tables and back to files.

`columns` finds each field's column, `row_collector` parses the cells and positions, and `merging`
joins the rows with the register. `preview.preview_import` runs these three steps.
"""
