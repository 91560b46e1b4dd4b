"""Whose earlier music a composer's works resemble."""
