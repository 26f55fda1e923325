"""From any grid of cells to a table: header, orientation, roles, long form, repeated blocks, hierarchies, codes."""
