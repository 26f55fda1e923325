"""Widgets, charts and words, the same on every page."""
