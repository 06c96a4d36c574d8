"""Private. Reads, checks and writes users' tables: sites, crews, tracks and laboratory results.

A site import goes this way: `tables` turns files into `Table`s with the readers in `formats`,
`site_columns` finds each field's column, `row_collector` parses the cells and positions, and
`merging` joins the rows with the register. `importing.preview_import` runs the last three steps.
Nothing here writes to the workspace.
"""
