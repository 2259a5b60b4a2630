"""Our results beside those of Yang, Tang, Zhou and Gui (2013)."""
