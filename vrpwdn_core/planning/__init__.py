"""Private. A day, a re-plan, a calendar: the one door for pages and command line."""
