"""What every kernel needs: compiling, intrinsics, random numbers, distances, budgets and traces."""
