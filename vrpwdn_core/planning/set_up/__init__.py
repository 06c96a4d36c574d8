"""Bringing a utility's own sites, depot, crew and streets into the workspace."""
