"""Words and lays out what the steps wrote, as one page with its figures and tables."""
