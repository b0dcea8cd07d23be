"""The network as plain data, its catalog, checks, file formats and store."""
