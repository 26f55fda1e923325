"""The visitor's analysis and comparison: their settings, starting them, saving them unasked and opening them."""
