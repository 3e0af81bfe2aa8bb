"""Checks on the input: Great Expectations suites, and what they cannot state."""

from mfisa_provider.quality.validation import Checked, validate

__all__ = ["Checked", "validate"]
