"""The Network page, one module a tab."""
