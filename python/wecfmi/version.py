"""The release, for the modules that stamp it on what they write."""

__version__ = "0.3.0"
