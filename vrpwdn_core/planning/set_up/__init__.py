"""Setting up a workspace: sites, depot, districts, crew, streets, traffic, users and backups.

Pages and commands call these functions, and store nothing themselves. An argument `seen` is the
stored value that a change starts from: if that has changed since, ConflictError is raised.
"""
