"""The release, which each plan records."""

__version__ = "0.3.0"
