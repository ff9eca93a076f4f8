"""Population size from frequency counts."""
