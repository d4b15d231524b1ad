"""Take in what a job prints, at the moment it does so, and keep its log."""
