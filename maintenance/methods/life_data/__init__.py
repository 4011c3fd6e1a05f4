"""Lives drawn from the history: criteria, grouping, trend and failure intensity."""
