"""Linear algebra only: the partition, its block Cholesky and the block inverse."""
