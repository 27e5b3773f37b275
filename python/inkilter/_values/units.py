"""Units of time, by NumPy's codes for them, and of distance, and how they are spelt."""

from __future__ import annotations

from fractions import Fraction

#: The length of each unit of time.
SECONDS = {"W": 604_800, "D": 86_400, "h": 3600, "m": 60, "s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
#: A distance whose unit is not told.
SOME_DISTANCE = "distance"
_NAMES = {
    "W": "weeks",
    "D": "days",
    "h": "hours",
    "m": "minutes",
    "s": "seconds",
    "ms": "milliseconds",
    "us": "microseconds",
    "ns": "nanoseconds",
}
#: In lower case and without accents. Those after the bar are other words too, or tell a moment, as "hora" does.
_SPELLINGS = {
    "W": "wks weeks wochen semaines semanas settimane weken tygodnie | w wk week woche semaine semana",
    "D": "days tage tagen jours dias giorni dagen dni | d day tag jour dia giorno dag",
    "h": "hr hrs hours stunde stunden heures horas uren godz godziny godzin | h hour std heure hora ora ore uur",
    "m": "mins minute minutes minuten minuto minutos minuti minuut minuty minut minuter | min mn",
    "s": "sec secs seconds sek sekunde sekunden secondes seconden segundos secondi sekundy | s second seconde seg",
    "ms": "msec millis millisecond milliseconds millisekunden | ms",
    "km": "km kms kilometer kilometers kilometre kilometres kilometros quilometros chilometri |",
    "metres": "meter meters metre metres metros metri | m",
    "miles": "mile miles meilen millas | mi",
    "feet": "feet | ft",
}
_BY_WORD = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
DOUBTFUL_WORDS = {word for words in _SPELLINGS.values() for word in words.partition("|")[2].split()}


def of_word(word: str, is_time: bool = False) -> str | None:
    """Where only a time can be meant, "m" is a minute."""
    unit = "m" if is_time and word == "m" else _BY_WORD.get(word)
    return unit if unit in SECONDS or not is_time else None


def name(unit: str) -> str:
    return _NAMES.get(unit, unit)


def seconds(unit: str | None) -> Fraction | None:
    """Exactly. None for what is no unit of time."""
    return Fraction(str(SECONDS[unit])) if unit in SECONDS else None


def name_of_length(length: Fraction) -> str:
    """The unit of time that has so many seconds."""
    return next(name(unit) for unit in SECONDS if seconds(unit) == length)
