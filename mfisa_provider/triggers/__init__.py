"""Triggers for Asset watchers."""
