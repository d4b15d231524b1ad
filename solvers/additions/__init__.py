"""What we add to the paper's algorithms. `hybrids` plugs it into the loops of `solvers.paper`."""
