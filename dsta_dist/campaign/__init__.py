"""From settings to stored trials: the plan, its batches, the task a worker runs, and the engines."""
