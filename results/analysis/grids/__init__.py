"""What the points of a grid show together: the effects of parameters, and the course of revisions."""
