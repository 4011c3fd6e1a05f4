from datetime import date

from reliability_core.exports import TableTemplate
from reliability_core.i18n import translatable

TEMPLATES = {
    "failures": TableTemplate(
        translatable("Failure log"),
        [
            (
                "machine",
                "model",
                "part",
                "position",
                "date",
                "meter (hours)",
                "event",
                "consequence",
                "repair",
                "downtime",
            ),
            ("L-01", "Loader", "", "", date(2024, 1, 15), 0, "start", "", "", None),
            ("L-01", "Loader", "Tyre", "left", date(2024, 9, 2), 1180, "failure", "stop", "replace", 3),
            ("L-01", "Loader", "Tyre", "right", date(2025, 1, 20), 1850, "preventive", "", "replace", None),
            ("L-01", "Loader", "", "", date(2025, 6, 30), 2600, "reading", "", "", None),
        ],
    ),
    "readings": TableTemplate(
        translatable("Meter readings"),
        [
            ("machine", "date", "meter (hours)", "event"),
            ("L-01", date(2025, 7, 31), 2750, "reading"),
            ("L-01", date(2025, 8, 31), 2910, "inspection"),
        ],
    ),
    "parts": TableTemplate(
        translatable("Parts and stock"),
        [
            ("part", "name", "cost", "lead time", "on hand", "on order", "supplier", "pack", "min", "max"),
            ("Tyre", "Tyre 17.5-25", 940, 21, 2, 0, "Tyre dealer", 1, 1, 3),
        ],
    ),
    "machines": TableTemplate(
        translatable("Machines"),
        [
            ("machine", "model", "usage unit", "in service from", "planned usage", "retired on"),
            ("L-02", "Loader", "hours", date(2024, 3, 1), 1800, None),
        ],
    ),
    "lives": TableTemplate(
        translatable("Table of lives"),
        [
            ("hours", "status", "count"),
            (410, "failed", 1),
            (730, "failed", 1),
            (980, "failed", 2),
            (1200, "suspended", 6),
        ],
    ),
}
