"""The first panel of the Data page: what the values, the samples and the columns were taken to be."""

from nsbm.ui.pages.data.meaning.columns import is_open as needs_full_width
from nsbm.ui.pages.data.meaning.panel import show

__all__ = ["needs_full_width", "show"]
