"""What every search is given and how it is run: parameters, the problem, shared set-up and batches."""
