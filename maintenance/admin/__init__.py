from maintenance.admin import backtests, categories, imports, machines, plans, records, repairs, schedules, studies  # noqa: F401
