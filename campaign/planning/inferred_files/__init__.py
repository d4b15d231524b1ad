"""The files that the user's program reads although nobody listed them: beside it, or at absolute paths."""
