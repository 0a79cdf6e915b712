"""Recognising column names in English, French or both, in any case and spelling."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from stripedbass_bayes.inputs.units import LENGTH_UNITS, WEIGHT_UNITS

_LONGEST_NAME = 120
_AGE = re.compile(r"(?:x|a|ages?)*([0-9]{1,4})(?:ans?|years?|yrs?|et|and|plus|older|p)*")


def words(text: str) -> list[str]:
    decomposed = unicodedata.normalize("NFKD", text[:_LONGEST_NAME].casefold())
    return re.findall(r"[a-z0-9]+", "".join(c for c in decomposed if not unicodedata.combining(c)))


@dataclass(frozen=True)
class Field:
    """A column, known by any run of its names and qualifiers: `Year / Année`, `weight_kg`."""

    name: str
    synonyms: str  # separated by spaces, each written without accents or punctuation
    qualifiers: str = ""
    units: dict[str, float] = field(default_factory=dict)  # multipliers to our own unit
    # Short or loose names, as R packages use. They count only where no column has a synonym.
    also: str = ""

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        name = "|".join(self.synonyms.split())
        extra = "|".join([*self.qualifiers.split(), *self.units, "en", "in", "de", "of"])
        return re.compile(f"(?:{extra})*(?:{name})(?:{name}|{extra})*")

    @cached_property
    def _loose_pattern(self) -> re.Pattern[str]:
        names, units = "|".join(self.also.split()) or "(?!)", "|".join(self.units)
        return re.compile(f"(?:{names})(?:(?:en|in)?(?:{units}))?")

    def is_named(self, header: str) -> bool:
        """By one of its synonyms."""
        return self._pattern.fullmatch("".join(words(header))) is not None

    def matches(self, header: str) -> bool:
        loose = "".join(words(header.replace("%", "pc")))
        return self.is_named(header) or self._loose_pattern.fullmatch(loose) is not None

    def unit_in(self, header: str) -> float | None:
        """The multiplier for the unit that the header names, if it names one."""
        found = [word for word in words(header) if word in self.units]
        if not found:  # as in `LengthInches`
            joined = "".join(words(header))
            by_length = sorted(self.units, key=len)
            found = [u for u in by_length if joined.endswith(u) and self.matches(joined[: -len(u)])]
        # The last, because "length in mm" is not in inches.
        return self.units[found[-1]] if found else None


def has(header: Sequence[str], *fields: Field) -> bool:
    return any(each.matches(name) for each in fields for name in header)


def parse_age(label: str) -> int | None:
    """The age in `15`, `15+`, `age15`, `15 ans` or R's `X15.`; None for anything else."""
    label = unicodedata.normalize("NFKC", label)
    if re.fullmatch(r"[0-9](?:[.,][0-9]+)?[eE]\+0[0-2]", label):  # as Excel can show a number
        label = f"{float(label.replace(',', '.')):g}"
    label = re.sub(r"\b([0-9]+)[.,]0+\b", r"\1", label)
    ages = set()
    for part in re.split(r"/|\||__", label):  # a bilingual label says it twice
        part_words = words(part)
        match = _AGE.fullmatch("".join(part_words))
        numbers = re.findall(r"[0-9]+", part)
        if match and len(numbers) == 1 and not re.match(r"\s*[-<.,]", part):
            ages.add(int(match[1]))
        elif part_words != ["age"]:
            return None
    return ages.pop() if len(ages) == 1 else None


def is_plus_group(label: str) -> bool:
    return re.search(r"\+(?![0-9])", label) is not None


def year_columns(header: Sequence[str]) -> dict[int, int]:
    """The columns that are named by a year."""
    plain = (unicodedata.normalize("NFKC", name) for name in header)
    matches = (re.fullmatch(r"[xX]?([12][0-9]{3})(?:\.0+)?", name) for name in plain)
    return {column: int(match[1]) for column, match in enumerate(matches) if match}


_THOUSANDS = dict.fromkeys(("thousands", "thousand", "milliers", "000s", "000", "x1000"), 1000.0)
_COUNTED = "abundance abondance fish poissons estimated estime des"

YEAR = Field("year", "years year yr annees annee an")
AGE = Field(
    "age",
    "ages age",
    "years year yr ans annees group groupe class classe d",
    also="(?:oto|otolith|scale|spine|final)age age(?:oto|otolith|scale|spine|final) quant",
)
SPAWNERS = Field(
    "spawners",
    "spawners spawner geniteurs reproducteurs number nombre count n value valeur effectif "
    "abundance abondance estimate estimation",
    "fish poissons estimated estime des",
    _THOUSANDS,
    also="data freq stockn",
)
_OF_SPAWNERS = f"spawners spawner geniteurs reproducteurs number nombre {_COUNTED}"
MEDIAN = Field(
    "median",
    "mediane median p50",
    f"total {_OF_SPAWNERS}",
    _THOUSANDS,
    also="(?:val)?500*pc q50 med",
)
TOTAL_SPAWNERS = Field("total", "totals total totaux", _OF_SPAWNERS, _THOUSANDS)
LENGTH = Field(
    "length",
    "forklength length longueuralafourche longueurfourche longueur taille len fl lf tl lt",
    "mean moyenne predicted totale total",
    LENGTH_UNITS,
    also="sl l lgth lngt lcat[0-9]* lencat standardlength longueurstandard "
    "(?:length|len|lngt|size)(?:class|bin|group|interval) classede(?:longueur|taille) size",
)
LENGTH_SD = Field(
    "length_sd_cm", "sd ecarttype", "fork length longueur la fourche a predicted", LENGTH_UNITS
)
WEIGHT = Field(
    "weight",
    "weight poids masse wt",
    "mean moyen whole entier predicted",
    WEIGHT_UNITS,
    also="w wgt wght mass (?:body|total|round|ind)(?:weight|wt|wgt|mass)",
)
PROP_FEMALE = Field(
    "prop_female",
    "propfemale proportionfemale proportionoffemale propfemelle proportionfemelle "
    "proportiondefemelle pfem",
    "s spawners geniteurs",
)
_OF_LENGTH = "fork length longueur fourche la a fl tl"
MEAN_LENGTH = Field(
    "mean", "mean moyenne average", _OF_LENGTH, LENGTH_UNITS, also="(?:mn|mean)(?:len|tl|fl|sl)"
)
SAMPLE_SD = Field(
    "sd",
    "sd stdev stddev standarddeviation ecarttype",
    _OF_LENGTH,
    LENGTH_UNITS,
    also="sd(?:len|sl)",
)
COUNT = Field(
    "count",
    "n counts count numbers number num nb nombre effectifs effectif frequency frequence freq",
    "fish poissons",
    also="(?:n|no|num|numbers?|hlno)at(?:length|len|lngt|age) data",
)
AVAILABLE = Field("available", "available disponibles disponible", "n tags etiquettes")
DETECTED = Field("detected", "detected detectees detectes detecte", "n tags etiquettes")
FLEET = Field("fleet", "fleet fishery flottille flotte pecherie peche")
SEX = Field("sex", "sexe sex", also="gender")
SEXES = dict.fromkeys(("f", "female", "females", "femelle", "femelles"), "female") | dict.fromkeys(
    ("m", "male", "males"), "male"
)
SUMS = Field("total", "totals total totaux sum somme all", "spawners geniteurs ages")
GROUP_FIELDS = (SEX, YEAR)
