from pathlib import Path

from reliability_core.i18n import register_messages

register_messages(Path(__file__).parent)
