"""Branch and bound on one component, with first-order bounds in place of an LP solver."""
