"""What will be done to my data? Each step of the preparation, and a control for each."""

from nsbm.ui.pages.data.preparing.panel import offer_filter, show

__all__ = ["offer_filter", "show"]
