"""Multipliers to cm and kg."""

KG_PER_TONNE = 1000
LENGTH_CHOICES = {"mm": 0.1, "cm": 1.0, "in": 2.54}
WEIGHT_CHOICES = {"g": 0.001, "kg": 1.0, "lb": 0.45359237}

_OTHER_SPELLINGS = {
    "mm": "millimeters millimetres",
    "cm": "centimeters centimetres",
    "in": "inches inch pouces po",
    "g": "grammes grams",
    "kg": "kilogrammes kilograms",
    "lb": "lbs pounds livres",
}


def _spelled(choices: dict[str, float]) -> dict[str, float]:
    return {
        word: multiplier
        for unit, multiplier in choices.items()
        for word in (*_OTHER_SPELLINGS[unit].split(), unit)
    }


LENGTH_UNITS = _spelled(LENGTH_CHOICES)
WEIGHT_UNITS = _spelled(WEIGHT_CHOICES)
