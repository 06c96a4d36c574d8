"""Private. Turns a file of any format into rows of text, and says what a cell or a column holds.

`reading` gives `Table`s, with the readers in `formats`. `headers` has what users call their
columns, and `matching` gives each field its column. `values`, `datetimes`, `coordinates` and
`units` parse cells. What the rows mean is the job of `imports`.
"""
