"""Several weeks planned at once. Start at `plan.plan_calendar`.

This is a period routing problem, in which each site gets a pattern of visit days and each day gets
routes: see Christofides and Beasley (1984), "The period routing problem", Networks 14(2). Here
`assignment` chooses the days, and `search` routes them and improves both. A calendar is *level* if
each day has about its share of the visits.

All that is minimized counts as minutes. A *price* is a rate, such as minutes for each day late. A
*cost* is what one choice comes to at those prices. A *penalty* is the cost of a visit that is left
out.
"""
