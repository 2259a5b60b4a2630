"""Statistics, comparisons, tables, figures and exports. All of it reads the store and nothing else."""
