"""Finding good parameters by racing configs, as a campaign."""
