"""A fit's reference points and status beside those of an earlier fit."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.advice.zones import Choice, status_table, zones_of
from stripedbass_bayes.families.life_cycle.changes import changes_document
from stripedbass_bayes.families.life_cycle.results import LifeCycleFit, fit_of
from stripedbass_bayes.inputs.stock_data import are_of_one_stock
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import cells, labels
from stripedbass_bayes.presentation.advice.reference_points import points_table
from stripedbass_bayes.presentation.advice.status import zones_with_chances
from stripedbass_bayes.presentation.captions import (
    from_fits,
    on_different_bases,
    on_stock,
    warnings_about,
    with_counts,
)
from stripedbass_bayes.presentation.document import Document, headed, readable
from stripedbass_bayes.stock.record import Stock

_ENDS = {"median": "previous_median", "p5": "previous_p5", "p95": "previous_p95"}
_OF_A_YEAR = ["zone", "p_below_limit_uncertain", "p_above_upper_uncertain", "limit", "upper"]


def previous_stock(fit: LifeCycleFit, new: Stock) -> Stock:
    """Under the new one's scenario, but with its own growth and counts."""
    label = tr("model_previous", "{model} (previous)", model=fit.model)
    names = fit.setup.spec.fishing.names("covariates")
    held = {name: value for name, value in new.scenario.held.items() if name in names}
    return replace(fit, label=label).stock(replace(new.scenario, covariates=held))


def changes(previous: Stock, new: Stock) -> Document:
    return _of_both(changes_document(previous, new), previous, new)


def points_beside_previous(document: Document, previous: Stock, new: Stock) -> Document:
    keys = ["reference", "quantity"]
    old = points_table(previous)[[*keys, *_ENDS]].rename(columns=_ENDS)
    data = _with_change(document.data.merge(old, "left", keys))
    units = [labels.quantity_label(quantity)[1] for quantity in data["quantity"]]
    display = document.display.assign(
        **{
            tr("previous", "Previous"): (data["previous_median"] / units).map(readable),
            tr("change", "Change"): data["change"].map(cells.change),
        }
    )
    notes = [*document.notes, _same_basis()]
    return _of_both(replace(document, data=data, display=display, notes=notes), previous, new)


def status_beside_previous(
    status: Document, previous: Stock, new: Stock, choices: tuple[Choice, Choice]
) -> dict[str, Document]:
    """The same counts against the old points."""
    old = status_table(new.counted("spawners"), zones_of(previous, choices))
    columns = old.set_index(["year", "quantity"])[_OF_A_YEAR].add_prefix("previous_")
    data = status.data.join(columns, ["year", "quantity"]).fillna({"previous_zone": ""})
    is_spawners = data["quantity"] == "spawners"
    display = status.display.copy()
    zones = pd.Series(zones_with_chances(old), data.index[is_spawners])
    display.insert(
        status.label_columns,
        tr("previous_zone", "Previous zone"),
        zones.reindex(data.index, fill_value=""),
    )
    update = _update(old.iloc[-1:], data[is_spawners].iloc[-1:], previous, new)
    in_spawners = tr(
        "previous_zone_in_spawners",
        "The previous zone is in spawners only, since eggs change with the fecundity used.",
    )
    by_year = replace(
        status,
        data=data,
        display=display,
        label_columns=status.label_columns + 1,
        notes=[*status.notes, f"{update_summary(update.data)} {in_spawners}"],
    )
    return {
        "status": _of_both(by_year, previous, new),
        "update": _of_both(on_stock(with_counts(update, new.origin.counts), new), previous, new),
        "changes": changes(previous, new),
    }


def _update(old: pd.DataFrame, latest: pd.DataFrame, previous: Stock, new: Stock) -> Document:
    """`old` and `latest` are the last year's status, by each fit."""

    def key_points(status: pd.DataFrame, stock: Stock) -> pd.DataFrame:
        values = status.iloc[0].to_dict() | stock.points["msy"].estimate("F").columns("F_msy")
        rows = [[values[name + end] for end in ("", "_p5", "_p95")] for name in labels.KEY_POINTS]
        return pd.DataFrame(rows, pd.Index(labels.KEY_POINTS, name="quantity"), list(_ENDS))

    before, after = key_points(old, previous), key_points(latest, new)
    year = int(latest["year"].item())
    data = _with_change(after.join(before.rename(columns=_ENDS))).reset_index()
    data = data.assign(year=year, zone=latest["zone"].item(), previous_zone=old["zone"].item())
    display = {
        tr("quantity", "Quantity"): [
            *map(tr, labels.KEY_POINTS.values()),
            tr("zone_in_year", "Zone in {year:d}", year=year),
        ],
        tr("previous", "Previous"): [*cells.intervals(before, "median"), *zones_with_chances(old)],
        tr("new", "New"): [*cells.intervals(after, "median"), *zones_with_chances(latest)],
        tr("change", "Change"): [*data["change"].map(cells.change), ""],
    }
    reading = tr(
        "update_reading",
        "The first two points are in spawners. Ranges are 5th to 95th percentiles. Both zones are "
        "of the same count.",
    )
    title = tr("model_beside_previous", "Model {model} beside the previous fit", model=new.name)
    notes = [update_summary(data), reading, _same_basis()]
    return Document(title, data, pd.DataFrame(display), 1, notes, is_annex=True)


def update_summary(data: pd.DataFrame) -> str:
    """Of the table "update"."""
    limit = data.iloc[0]
    if np.isnan(limit["change"]):
        return tr(
            "limit_not_in_both", "The limit does not exist in both fits, so it has no change."
        )
    if limit["change"] == 0:
        moved = tr("limit_is_the_same", "The limit is the same as for the previous fit.")
    else:
        moved = tr(
            "limit_has_moved",
            "Since the previous fit, the limit has gone from {before} to {after} spawners "
            "({change}).",
            before=readable(limit["previous_median"]),
            after=readable(limit["median"]),
            change=cells.change(limit["change"]),
        )
    if not (limit["zone"] and limit["previous_zone"]):
        return moved
    if limit["zone"] == limit["previous_zone"]:
        zone = tr("zone_is_the_same", "The zone of {year:d} is the same.", year=limit["year"])
    else:
        zone = tr(
            "zone_has_moved",
            "The same count of {year:d} is in the {before} zone by the previous points, and in the "
            "{after} zone by the new ones.",
            year=limit["year"],
            before=labels.zone_name(limit["previous_zone"]),
            after=labels.zone_name(limit["zone"]),
        )
    return f"{moved} {zone}"


def _with_change(data: pd.DataFrame) -> pd.DataFrame:
    before = data["previous_median"].replace(0, np.nan)
    return data.assign(change=data["median"] / before - 1)


def _same_basis() -> str:
    return tr(
        "previous_on_same_basis",
        "The previous fit's points are worked out again, on this table's basis. A change of a few "
        "percent can come from the random draws alone.",
    )


def _of_both(document: Document, previous: Stock, new: Stock) -> Document:
    heading = tr("previous_fit", "Previous fit")
    # Those that name the model keep their class of warning.
    doubts = [
        text if previous.name in text else headed(heading, text)
        for text in warnings_about(previous)
        if text not in warnings_about(new)
    ]
    last, new_last = (int(fit_of(stock).setup.data.years[-1]) for stock in (previous, new))
    if last > new_last:
        doubts.append(
            tr(
                "previous_is_later",
                "The previous fit has counts to {last:d}, and the new one only to {new:d}. Check "
                "that they are not the wrong way round.",
                last=last,
                new=new_last,
            )
        )
    if not are_of_one_stock(fit_of(previous).setup.data.spawners, fit_of(new).setup.data.spawners):
        doubts.append(
            tr(
                "previous_is_another_stock",
                "The two were fitted to different counts, by more than a revision would explain. "
                "Check that the previous fit is of the same stock, in the same unit.",
            )
        )
    doubts += on_different_bases(previous, new)
    about = from_fits(document, fit_of(new), fit_of(previous)).provenance
    models = [str(fit_of(stock).tree.attrs["model"]) for stock in (previous, new)]
    if models[0] != models[1]:
        doubts.append(
            tr(
                "previous_is_another_model",
                "The previous fit is of model {before}, and the new one of model {after}, so a "
                "change may come from the model and not from the data.",
                before=models[0],
                after=models[1],
            )
        )
    data = headed(heading, fit_of(previous).describe_data()) + "."
    return replace(
        document,
        notes=[*document.notes, data],
        warnings=list(dict.fromkeys([*fit_of(new).warnings, *document.warnings, *doubts])),
        provenance=about,
    )
