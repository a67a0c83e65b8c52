"""The atmosphere's demand for water."""
