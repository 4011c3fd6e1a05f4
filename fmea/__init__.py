import reliability_core  # noqa: F401 - it forwards the names of earlier releases
