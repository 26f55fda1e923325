"""The checks that need no refit. They run with every analysis."""
