"""The demo's machine models and parts. All names and figures are invented."""

from dataclasses import dataclass
from typing import NamedTuple

from reliability_site.demo import LABEL

HARVESTER = f"Harvester H-300 {LABEL}"
TRACTOR = f"Tractor T-150 {LABEL}"
TRUCK = f"Grain truck G-20 {LABEL}"


class DemoPart(NamedTuple):
    name: str
    cost: int
    lead_time_days: int
    # A Weibull life, in the model's unit.
    shape: float
    scale: float
    mode: str
    process: str
    consequence: str = "stop"
    # Replaced at the first service after this age.
    preventive_age: float | None = None


PARTS = {
    "SYN-101": DemoPart("Knife section set", 180, 7, 2.6, 520, "Edge worn", "wear", "slowdown"),
    "SYN-102": DemoPart("Knife drive", 1450, 30, 1.8, 3400, "Bearing seized", "fatigue"),
    "SYN-103": DemoPart("Reel tine bar", 95, 10, 1.0, 2600, "Bent by a stone", "", "slowdown"),
    "SYN-104": DemoPart("Feeder chain", 860, 21, 3.2, 1900, "Chain stretched", "wear"),
    "SYN-105": DemoPart("Rasp bar set", 1250, 28, 3.8, 2300, "Edge worn", "wear", "slowdown"),
    "SYN-106": DemoPart("Concave", 2100, 45, 3.0, 4200, "Cracked", "fatigue"),
    "SYN-107": DemoPart("Fan V-belt", 48, 5, 2.4, 900, "Belt broken", "fatigue", preventive_age=1000),
    "SYN-108": DemoPart("Fan shaft bearing", 72, 7, 1.6, 3800, "Bearing seized", "fatigue"),
    "SYN-109": DemoPart("Fan pulley", 130, 14, 2.8, 6500, "Groove worn", "wear", "slowdown"),
    "SYN-110": DemoPart("Fan shaft", 410, 35, 2.2, 15000, "Cracked", "fatigue"),
    "SYN-111": DemoPart("Upper sieve", 690, 30, 2.0, 5200, "Cracked", "fatigue", "slowdown"),
    "SYN-112": DemoPart("Chopper blade set", 320, 10, 3.5, 780, "Edge worn", "wear", "minor"),
    "SYN-113": DemoPart("Hydrostatic motor", 4800, 60, 1.9, 11000, "Seal leaks", "wear"),
    "SYN-114": DemoPart("Grain loss sensor", 260, 21, 0.8, 6000, "No signal", "", "minor"),
    "SYN-201": DemoPart("Fuel injector set", 1150, 14, 2.3, 5200, "Nozzle blocked", "wear", "slowdown"),
    "SYN-202": DemoPart("Water pump", 340, 10, 2.2, 4300, "Seal leaks", "wear"),
    "SYN-203": DemoPart("Alternator", 420, 10, 1.5, 6200, "No charge", "wear"),
    "SYN-204": DemoPart("Turbocharger", 1900, 40, 2.0, 12000, "Bearing seized", "fatigue", "slowdown"),
    "SYN-205": DemoPart("Starter motor", 380, 10, 1.4, 7500, "Does not turn", "wear"),
    "SYN-206": DemoPart("Hydraulic pump", 1650, 35, 2.5, 6800, "Seal leaks", "wear"),
    "SYN-207": DemoPart("Hydraulic hose", 55, 3, 1.1, 5200, "Hose burst", "fatigue"),
    "SYN-301": DemoPart("Clutch disc", 540, 14, 3.3, 3900, "Lining worn", "wear"),
    "SYN-302": DemoPart("Gearbox output bearing", 160, 14, 1.7, 13000, "Bearing seized", "fatigue"),
    "SYN-303": DemoPart("Synchroniser", 310, 28, 2.7, 8200, "Teeth worn", "wear", "slowdown"),
    "SYN-304": DemoPart("Front axle seal", 38, 5, 1.9, 3600, "Seal leaks", "wear", "minor"),
    "SYN-305": DemoPart("Steering joint", 115, 7, 2.4, 5600, "Play in joint", "wear", "safety"),
    "SYN-306": DemoPart("Power take-off shaft", 780, 30, 1.2, 19000, "Cracked", "fatigue"),
    "SYN-307": DemoPart("Rear tyre", 1380, 21, 4.5, 4700, "Tread worn", "wear", "slowdown"),
    "SYN-308": DemoPart("Cab air compressor", 610, 21, 1.6, 9000, "Seal leaks", "corrosion", "minor"),
    "SYN-309": DemoPart("Crankshaft", 5200, 75, 2.5, 70000, "Cracked", "fatigue"),
    "SYN-401": DemoPart("Brake pad set", 140, 3, 3.6, 72000, "Lining worn", "wear", "safety", 65000),
    "SYN-402": DemoPart("Brake chamber", 125, 7, 1.8, 310000, "Air leaks", "corrosion", "safety"),
    "SYN-403": DemoPart("Leaf spring", 360, 14, 2.1, 260000, "Cracked", "fatigue"),
    "SYN-404": DemoPart("Shock absorber", 150, 7, 3.0, 140000, "Seal leaks", "wear", "minor"),
    "SYN-405": DemoPart("Wheel hub bearing", 190, 7, 1.7, 380000, "Bearing seized", "fatigue"),
    "SYN-406": DemoPart("Propeller shaft joint", 95, 7, 2.3, 170000, "Play in joint", "wear"),
    "SYN-407": DemoPart("Tipping cylinder", 2300, 50, 2.0, 520000, "Seal leaks", "wear"),
    "SYN-408": DemoPart("Air dryer", 210, 10, 1.9, 150000, "Air leaks", "corrosion", "slowdown"),
    "SYN-409": DemoPart("Truck battery", 230, 2, 3.1, 135000, "No charge", "corrosion"),
    "SYN-410": DemoPart("Headlamp unit", 85, 3, 1.0, 190000, "No light", "", "minor"),
}


class Fitting(NamedTuple):
    part: str
    positions: tuple[str, ...] = ("",)
    # Several in one position: their records do not say which was replaced.
    quantity: int = 1


@dataclass(frozen=True)
class DemoModel:
    name: str
    unit: str
    prefix: str
    machines: int
    usage_a_year: float
    # Each month's share of the year's work, January first.
    season: tuple[float, ...]
    assemblies: dict[str, list[Fitting]]


def _each(*numbers: int) -> list[Fitting]:
    return [Fitting(f"SYN-{number}") for number in numbers]


_SIDES = ("left", "right")

MODELS = (
    DemoModel(
        HARVESTER,
        "hours",
        "SYN-H",
        18,
        620,
        (0.1, 0.1, 0.2, 0.3, 1, 4, 9, 10, 8, 5, 1, 0.1),
        {
            "Header": _each(101, 102, 103, 104),
            "Threshing group": _each(105, 106, 111),
            "Fan": [*_each(107, 109, 110), Fitting("SYN-108", ("at the pulley", "far end"))],
            "Running gear": [*_each(113, 206), Fitting("SYN-207", quantity=6)],
            "Engine unit": _each(201, 202, 203),
            "Chopper": _each(112),
            "Controls": _each(114),
        },
    ),
    DemoModel(
        TRACTOR,
        "hours",
        "SYN-T",
        26,
        1250,
        (2, 3, 6, 10, 10, 7, 7, 9, 10, 9, 5, 2),
        {
            "Engine": _each(201, 202, 203, 204, 205, 309),
            "Gearbox": _each(301, 302, 303),
            "Front axle": [Fitting("SYN-304", _SIDES), Fitting("SYN-305", _SIDES)],
            "Rear axle": [*_each(306), Fitting("SYN-307", _SIDES)],
            "Hydraulics": [*_each(206), Fitting("SYN-207", quantity=4)],
            "Cab": _each(308),
        },
    ),
    DemoModel(
        TRUCK,
        "km",
        "SYN-G",
        16,
        52000,
        (5, 5, 5, 5, 5, 7, 10, 10, 10, 8, 6, 5),
        {
            "Brakes": [Fitting("SYN-401", ("front", "rear")), Fitting("SYN-402", _SIDES), *_each(408)],
            "Suspension": [Fitting("SYN-403", _SIDES), Fitting("SYN-404", _SIDES)],
            "Driveline": [Fitting("SYN-405", _SIDES), *_each(406)],
            "Body": _each(407),
            "Electrics": [*_each(409), Fitting("SYN-410", _SIDES)],
        },
    ),
)
