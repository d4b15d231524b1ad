"""The paper's Algorithms 1 to 4, its ILP baseline, and its tuned parameters. Ours is in `additions`."""
