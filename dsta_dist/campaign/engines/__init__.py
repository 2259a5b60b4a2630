"""What runs the batches: Ray, or threads of this process."""
