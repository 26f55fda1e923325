"""The tabs of the Study page."""
