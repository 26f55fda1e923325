"""From a table as read to values that suit the method. `steps.py` has the order of the steps."""
