"""Min and max for a store that is resupplied: what to hold, what to order, and what is excess."""
