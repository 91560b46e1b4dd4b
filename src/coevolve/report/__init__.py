"""Puts the outputs of the four packages on one page: `python -m report`."""
