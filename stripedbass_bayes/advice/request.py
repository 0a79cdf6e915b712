"""A request for advice: its basis, today's fleets, and the options that managers ask about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from stripedbass_bayes.advice.ensemble import normalised_weights
from stripedbass_bayes.equilibrium.scenario import NAFO_RATIOS, Ratios
from stripedbass_bayes.inputs.model_file import ModelFile
from stripedbass_bayes.inputs.toml_section import Section
from stripedbass_bayes.population.age_structure import Array
from stripedbass_bayes.stock.fishing import Gear


@dataclass(frozen=True)
class AcceptedRisk:
    """What a rule or a quota is held to."""

    risk: str
    level: float


@dataclass(frozen=True)
class Trips:
    """The legal fish that a trip would keep without any bag limit are negative binomial."""

    bag_limit: int
    legal_per_trip: float  # the mean
    trip_dispersion: float  # the size

    def kept(self, bag_limit: int) -> float:
        """The mean of a trip, which is the sum of its chances of a first fish, a second, and on."""
        size = self.trip_dispersion
        odds = self.legal_per_trip / (self.legal_per_trip + size)
        chance_of_n, chance_of_more, kept = (1 - odds) ** size, 1.0, 0.0
        for n in range(bag_limit):
            chance_of_more -= chance_of_n
            kept += max(chance_of_more, 0)
            chance_of_n *= odds * (n + size) / (n + 1)
        return kept

    @property
    def highest_kept_share(self) -> float:
        """That of anglers who release a legal fish only when the limit makes them."""
        return self.kept(self.bag_limit) / self.legal_per_trip


@dataclass(frozen=True)
class GivenFleet:
    """As the file gives it. A fit's own fleet needs only a quota or the figures by trip."""

    keys: Section
    gear: Gear
    catch: tuple[float, float] | None  # its 5th and 95th percentiles, which are equal if known
    quota: float | None
    trips: Trips | None

    @property
    def is_known_by_releases(self) -> bool:
        """Whether that catch is of the fish released, and not of those kept."""
        return "released" in self.keys


@dataclass(frozen=True)
class FleetChange:
    """What is None stays as it is today."""

    place: str = ""  # how a message refers to it
    quota: float | None = None
    multiplier: float | None = None
    slot: tuple[float, float] | None = None
    kept_share: float | None = None
    release_mortality: float | None = None
    bag_limit: int | None = None

    @property
    def closes(self) -> bool:
        return self.quota == 0 or self.multiplier == 0


Option = Mapping[str, FleetChange]  # by fleet


@dataclass(frozen=True)
class Request:
    """Without a file, it is empty."""

    file: ModelFile | None = None
    basis: Mapping[str, Any] = field(default_factory=dict)  # by the names of the commands' options
    fleets: Mapping[str, GivenFleet] = field(default_factory=dict)
    options: Mapping[str, Option] = field(default_factory=dict)
    rules: Section | None = None
    model_weights: Sequence[float] = ()

    @property
    def nafo_ratios(self) -> Ratios:
        return Ratios(*self.basis.get("nafo_ratios", NAFO_RATIOS))

    @property
    def growth(self) -> dict[str, Any]:
        """The options on growth, for a command that takes them from the file alone."""
        names = ("growth", "growth_uncertainty")
        return {name: self.basis[name] for name in names if name in self.basis}

    def place_of_first_year(self, year: int | None) -> str:
        """How a message refers to it."""
        if self.file is None or year != self.basis.get("from_year"):
            return "from year"
        return f"{self.file.source}, key 'basis.from_year'"

    def weights(self, given: Sequence[object], fits: int) -> Array:
        """Those given, or else the file's. One fit alone has no use for the file's."""
        if given or fits == 1 or self.file is None:
            return normalised_weights(given, fits)
        place = f"{self.file.source}, key 'basis.weights'"
        return normalised_weights(self.model_weights, fits, place)
