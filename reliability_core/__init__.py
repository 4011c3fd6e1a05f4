from reliability_core import forwarding

__version__ = "0.1.0"

forwarding.install()
