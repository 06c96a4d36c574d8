"""Private. Sites, crew, problems and plans as typed values, and the checker that judges routes.

Read `units` first. Then follow a day: a `site.Site` and a `crew.Technician` become a
`problem.Problem`, `check.check` judges the routes that answer it, `plan.Plan` is what should
happen, and `record.Entry` says what did. Many of these classes are stored as JSON, so a new or
renamed field needs a new format (see `store/schema.py`).
"""
