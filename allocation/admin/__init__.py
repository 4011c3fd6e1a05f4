from allocation.admin import imports, inputs, studies  # noqa: F401
