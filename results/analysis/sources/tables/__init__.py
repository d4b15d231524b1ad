"""Read someone else's table of results: find its header, give each column a role, and make runs of it."""
