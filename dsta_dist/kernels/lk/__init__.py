"""Lin-Kernighan search, its kicks, and the merging of two local optima."""
