"""The technicians' page: a server of its own, which has no route to the dashboard."""
