"""A study of how musical traditions shaped one another, from scores to a report."""

__version__ = "0.2.0"
