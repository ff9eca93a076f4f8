"""Data sets and other reference material from the papers."""
