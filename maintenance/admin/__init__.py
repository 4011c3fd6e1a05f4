from maintenance.admin.coding import terms  # noqa: F401
from maintenance.admin.history import categories, checks, imports, machines, records, site_limits  # noqa: F401
from maintenance.admin.life_data import studies  # noqa: F401
from maintenance.admin.problems import problems  # noqa: F401
from maintenance.admin.repairs import plans as repair_plans  # noqa: F401
from maintenance.admin.spares import backtests, fleet_changes, plans, schedules  # noqa: F401
from maintenance.admin.stock import reviews, stores  # noqa: F401
