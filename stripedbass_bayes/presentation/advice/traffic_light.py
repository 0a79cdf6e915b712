"""The tables of the traffic light."""

import pandas as pd

from stripedbass_bayes.advice.traffic_light import ZONES
from stripedbass_bayes.inputs.remarks import year_ranges
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels
from stripedbass_bayes.presentation.document import Document, readable

_FEWEST_IN_A_ZONE = 3


def traffic_light_document(data: pd.DataFrame, scale: str) -> Document:
    display = {
        tr("year", "Year"): data["year"].map(str),
        tr("zone", "Zone"): data["zone"].map(labels.zone_name),
        tr("excluded", "Excluded"): data["excluded"].map(
            lambda is_out: tr("yes", "yes") if is_out else ""
        ),
        tr("spawners", "Spawners"): data["spawners"].map(readable),
    }
    sizes = data["zone"][~data["excluded"]].value_counts()
    return Document(
        title=tr("traffic_light_scale", "Traffic light, {scale}", scale=tr(labels.SCALES[scale])),
        data=data.assign(scale=scale),
        display=pd.DataFrame(display),
        label_columns=3,
        notes=[
            tr(
                "proxy_limit_reference_point",
                "Proxy limit reference point: {limit} spawners. Proxy upper stock reference: "
                "{upper}. Each lies midway between the centres of two of the three clusters.",
                limit=readable(data["limit"].iloc[0]),
                upper=readable(data["upper"].iloc[0]),
            ),
            tr(
                "zones_describe_past_only",
                "These zones describe the past only, and move as years are added.",
            ),
        ],
        warnings=[
            tr(
                "zone_rests_alone",
                "The {zone} zone rests on {years} alone.",
                zone=labels.zone_name(zone),
                years=year_ranges(data["year"][(data["zone"] == zone) & ~data["excluded"]]),
            )
            for zone in ZONES
            if sizes[zone] < _FEWEST_IN_A_ZONE
        ],
    )


def year_by_year_document(data: pd.DataFrame, scale: str) -> Document:
    rows = [
        {
            tr("last_year", "Last year"): str(last),
            tr("zone_of_each_year", "Zone of each year"): "".join(
                str(ZONES.index(zone) + 1) for zone in table["zone"]
            ),
            tr("limit", "Limit"): readable(table["limit"].iloc[0]),
            tr("upper", "Upper"): readable(table["upper"].iloc[0]),
        }
        for last, table in data.groupby("last_year")
    ]
    key = tr(
        "one_digit_1_critical",
        "One digit for each of {years}: 1 is critical, 2 cautious and 3 healthy.",
        years=year_ranges(sorted(set(data["year"]))),
    )
    title = tr(
        "traffic_light_year_added",
        "Traffic light as each year was added, {scale}",
        scale=tr(labels.SCALES[scale]),
    )
    return Document(title, data.assign(scale=scale), pd.DataFrame(rows), 2, [key])
