"""The findings in plain words. Each sentence is generated from the numbers, and true of any."""
