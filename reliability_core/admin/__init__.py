from reliability_core.admin import catalogue, jobs  # noqa: F401
