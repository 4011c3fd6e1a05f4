"""The demand for one part over a horizon: renewal, uncertainty and drift."""
