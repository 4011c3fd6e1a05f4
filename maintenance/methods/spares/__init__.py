"""Stock levels for a fleet: plans, textbook rules, budgets and backtests."""
