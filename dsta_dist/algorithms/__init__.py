"""The searches, one module each, and what they share: parameters, budgets, problems and batches."""
