"""The quantities of a life table, and the names that columns and files give them."""

from stripedbass_bayes.inputs.headers import PROP_FEMALE, Field, words

_AT_AGE = "atage selonlage parage"
_WEIGHT = f"weight weights wt w poids kg mean moyen total des du {_AT_AGE}"
_SELECTIVITY = "selectivity selectivite sel"

# The short names are those of FLR, SAM and the Lowestoft suite.
FIELDS = {
    "natural_mortality": Field(
        "M", "naturalmortality mortalitenaturelle natmort nm m", _AT_AGE, also="natmor"
    ),
    "maturity": Field(
        "maturity", "maturity maturite mature mat mo", f"proportion prop {_AT_AGE}", also="ogive"
    ),
    "prop_female": PROP_FEMALE,
    "stock_weight": Field("stock_weight", "stock ssb sw", _WEIGHT, also="west"),
    "catch_weight": Field("catch_weight", "catch prises captures cw", _WEIGHT, also="weca"),
    "landings_weight": Field(
        "landings_weight", "landings debarquements", _WEIGHT, also="lw weland landmeanweight"
    ),
    "weight": Field("weight", "weight poids wt", f"kg mean moyen {_AT_AGE}", also="w wgt waa"),
    "selectivity": Field("selectivity", _SELECTIVITY, f"landings scaled to freport {_AT_AGE}"),
    "F": Field(
        "F", "fishingmortality mortaliteparpeche harvest f", f"final year {_AT_AGE}", also="faa"
    ),
    "discards": Field("discards", "discards discard rejets", f"{_SELECTIVITY} f {_AT_AGE}"),
    "landed_share": Field("landed_share", "landedshare", also="lf landfrac"),
    "catch_numbers": Field("catch_n", "catchn", also="cn canum catage"),
    "landings_numbers": Field("landings_n", "landingsn", also="ln lanum"),
    "discards_numbers": Field("discards_n", "discardsn", also="dn disnum"),
    "numbers": Field("numbers", "numbers nombres effectifs n", f"stock {_AT_AGE}", also="naa"),
    "m_before_spawning": Field("m_spwn", "mspwn propm", also="pm mprop"),
    "f_before_spawning": Field("harvest_spwn", "harvestspwn fspwn propf", also="pf fprop"),
}
TIMING = ("m_before_spawning", "f_before_spawning")
NUMBERS_CAUGHT = ("catch_numbers", "landings_numbers", "discards_numbers")
PROPORTIONS = ("maturity", "prop_female", "landed_share", *TIMING)

# What an assessment keeps beside these, and a life table has no use for.
OF_NO_USE = Field(
    "unused",
    "ssb fbar recruits recruitment recruit rec caton catch landings laton "
    "diston stock biomass tsb latage length len discardswt discardsweight dw wedis cohorts cohort "
    "survey surveys fleet tuning tun index ind readme notes lifetable pairs id",
    "wcatch wstock atage cm mm mean",
)
# On the second line of a Lowestoft file. None is for data of no use here. Codes 1 and 2, of the
# landings, are not listed: many files of other data are left with them.
LOWESTOFT_KINDS: dict[int, str | None] = {
    **dict.fromkeys((21, 23, 24, 25)),
    3: "landings_weight",
    4: "stock_weight",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    12: "F",
    13: "numbers",
    22: "discards_numbers",
    26: "catch_weight",
    27: "F",
    28: "numbers",
}
_WEIGHT_WORDS = ("weight", "wt", "poids", "wstock", "wcatch", "sw", "cw")


def quantity_named(name: str) -> str | None:
    """`catch` alone could be numbers caught, so a weight must say that it is one."""
    says_weight = any(word in "".join(words(name)) for word in _WEIGHT_WORDS)
    for key, field in FIELDS.items():
        is_bare = key.endswith("_weight") and field.is_named(name) and not says_weight
        if field.matches(name) and not is_bare:
            return key
    return None
