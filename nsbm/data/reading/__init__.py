"""From a file to a table: bytes to `cells`, then one of the `formats` or the general `layout`."""
