"""The tables, their columns, and how loosely their names may be spelt."""

import re
import unicodedata

COORDINATES = ("x", "y", "lat", "lon")
WINDOW = ("earliest", "latest")
STOPS = ("pickup", "dropoff")
BREAK = ("break_earliest", "break_latest", "break_minutes")
COSTS = ("cost_per_day", "cost_per_duty_hour", "cost_per_driving_hour")
BOOKING = ("pickup_service", "dropoff_service", "vehicle", "private", "rider", "priority")
ANYWHERE = "anywhere"
"""As a depot's place: a route starts at its first stop, or ends at its last."""
DATES = ("date", "pickup_date", "dropoff_date")
NAMES = ("id", *STOPS, "place", "depot", "end_depot", "vehicle", "request")
"""The columns that hold names, where a word such as None may be meant."""
MATRIX = "travel_times"

COLUMNS: dict[str, tuple[str, ...]] = {
    "requests": (
        "id",
        *STOPS,
        *(f"{stop}_{column}" for stop in STOPS for column in (*COORDINATES, *WINDOW)),
        "passengers",
        "wheelchairs",
        "service",
        "ride_limit",
        "ride_factor",
        "ride_slack",
        *DATES,
        *BOOKING,
    ),
    "vehicles": (
        "id",
        "depot",
        "seats",
        "wheelchairs",
        "speed_kmh",
        *WINDOW,
        "max_duration",
        "end_depot",
        *BREAK,
        "battery_kwh",
        "initial_kwh",
        "kwh_per_minute",
        "gamma",
        "min_charge",
        *COSTS,
        "date",
    ),
    "depots": ("id", "place", *COORDINATES, *WINDOW, "capacity", "date"),
    "stations": (
        *("id", "place", *COORDINATES, *WINDOW),
        *("power_kw", "kwh_per_minute", "visits", "plugs", "date"),
    ),
    "places": ("id", *COORDINATES),
    MATRIX: ("from", "to", "minutes", "seconds"),
}
TIMETABLE = "timetable"
TIMETABLE_REQUIRED = ("vehicle", "request", "kind")
STOP_TIMES = ("time", "scheduled_time", "planned_time", "stop_time", "eta")
STOP_ORDERS = ("stop_sequence", "sequence", "seq", "stop_order", "stop_number", "stop_no", "order")
"""With ``STOP_TIMES``, the names that one column of a timetable may have, ours first."""
TIMETABLE_COLUMNS = (
    *(*TIMETABLE_REQUIRED, *STOP_TIMES, *STOP_ORDERS),
    *("date", "node", "place", "charge_time"),
)
DERIVED = (
    "arrival",
    "departure",
    "aboard",
    "ride_time",
    "battery",
    "wheelchairs",
    *WINDOW,
    "party",
)
"""The columns of our export that follow from the others, and are passed over without a warning."""
ADDED = {
    TIMETABLE: TIMETABLE_COLUMNS,
    "requests": ("wheelchairs", *DATES, *BOOKING),
    "vehicles": ("wheelchairs", *WINDOW, "end_depot", *BREAK, "date", "min_charge", *COSTS),
    "depots": ("date",),
    "stations": ("plugs", "date"),
}
"""Released tables may hold a name like one of these, so that gets a note and not a refusal."""
REQUIRED_TABLES = ("requests", "vehicles", "depots")
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks")
"""Columns and sheets that are passed over without a warning."""

_SPELLINGS = {
    "pick_up": "pickup",
    "drop_off": "dropoff",
    "latitude": "lat",
    "longitude": "lon",
    "lng": "lon",
    "km_h": "kmh",
}


def key(name: object) -> str:
    """``Drop-off Latitude`` as ``dropoff_lat``. A unit is dropped only if it is the one assumed."""
    text = unicodedata.normalize("NFKC", "" if name is None else str(name)).casefold()
    text = re.sub(r"[(\[]\s*(min|minutes|h?h:mm)\s*[)\]]", "", text)
    text = re.sub(r"[\W_]+", "_", text).strip("_")
    for spelling, standard in _SPELLINGS.items():
        text = text.replace(spelling, standard)
    return text


def known_as(name: object, known: tuple[str, ...]) -> str | None:
    """The one of ``known`` that a name means, however its words are parted."""
    squeezed = key(name).replace("_", "")
    return next((option for option in known if option.replace("_", "") == squeezed), None)


def table_called(name: str) -> str | None:
    return known_as(name, tuple(COLUMNS)) or known_as(f"{name}s", tuple(COLUMNS))
