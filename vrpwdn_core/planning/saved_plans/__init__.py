"""Plans once they are saved: revisions, issuing, statuses, and whether they are out of date."""
