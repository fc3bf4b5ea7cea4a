"""The bundled examples and parameter tables, with their sources."""
