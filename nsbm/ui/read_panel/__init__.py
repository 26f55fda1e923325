"""The Read panel of the Data page: what was understood, the questions that are open, and a control for each guess."""

from nsbm.ui.read_panel.matrices import show_matrix
from nsbm.ui.read_panel.panel import ask, show_table, what_is_awaited

__all__ = ["ask", "show_matrix", "show_table", "what_is_awaited"]
