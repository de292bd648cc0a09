"""The fields of each layer, and how a column, a cell or a shape is read as one."""
