from maintenance.admin import categories, imports, machines, plans, records, studies  # noqa: F401
