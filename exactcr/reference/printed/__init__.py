"""What the papers print, one module a paper."""
