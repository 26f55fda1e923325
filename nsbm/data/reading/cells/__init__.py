"""From bytes to a grid of cells: unpacking, decoding, splitting, and telling numbers from text."""
