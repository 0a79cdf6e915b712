"""What the state-space parts need of the data: what is added, refused and warned of."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stripedbass_bayes.errors import InputError
from stripedbass_bayes.families.life_cycle.specification import Specification
from stripedbass_bayes.field.age_length_key import key_blur
from stripedbass_bayes.files import bundled
from stripedbass_bayes.inputs.biology import Biology
from stripedbass_bayes.inputs.counts import Counts
from stripedbass_bayes.inputs.observations import Observations
from stripedbass_bayes.inputs.percentiles import USUAL_PERCENTILES, stated_errors
from stripedbass_bayes.inputs.remarks import Remarks, year_ranges
from stripedbass_bayes.inputs.sheets import TableLike, name_of, source_of
from stripedbass_bayes.inputs.stock_data import StockData
from stripedbass_bayes.inputs.tags import read_tags, tags_by_year, tags_left_out
from stripedbass_bayes.language import tr
from stripedbass_bayes.population.growth import LengthsAtAge
from stripedbass_bayes.stock.abilities import GrowthCurveFit


def check_has_errors(stock: StockData, total: Counts) -> None:
    if stated_errors(stock).empty:
        raise InputError(
            f"{total.table.source}: no usable percentiles, but state_space.survey_error takes each "
            "year's error from them. Add the columns p5 and p95, or switch that part off in the "
            "model file."
        )


def check_proportions(observations: Observations, aged: Counts) -> None:
    if (proportions := observations.proportions) is None:
        return
    if not proportions.rows.size:
        raise InputError(
            f"{aged.table.source}: no year after the first has every age, so there are no "
            "proportions to fit. Add years, or switch state_space.age_proportions off."
        )
    for row, group in np.argwhere(~(proportions.shares > 0)):
        year = int(observations.years[proportions.rows[row]])
        age = int(observations.ages[proportions.members[:, group].argmax()])
        raise InputError(
            f"{aged.place(year, age)}: no fish of age {proportions.groups[group]} in {year}, and a "
            "share of 0 cannot be fitted. Join it to its neighbour with state_space.age_groups in "
            "the model file, or give the year's ages as NA."
        )


def with_tags(
    stock: StockData,
    spec: Specification,
    path: TableLike | None,
    years: np.ndarray,
    *,
    add_years: bool,
) -> StockData:
    if not spec.parts.tags:
        if path is not None:
            raise InputError(
                f"--tags: model {spec.file.name} fits no tags. Use model 9, or switch "
                "state_space.tags on in the model file."
            )
        return stock
    if path is None and not stock.is_gulf_bass:
        raise InputError(
            "tags: the bundled ones are of southern Gulf striped bass, which these counts do not "
            "look like. Give your own with --tags, or switch state_space.tags off."
        )
    rows, remarks = read_tags(path)
    tags, name = tags_by_year(rows), "bundled" if path is None else name_of(path)
    if path is not None and add_years:
        known = tags_by_year(read_tags(None)[0])
        remarks.cautions += _replaced_tags(tags, known, name)
        tags = tags.combine_first(known)
        name = tr("bundled_and_file", "bundled and {file}", file=name)
    is_inside = tags.index.isin(years)
    if not is_inside.any():
        raise InputError(
            f"{'tags' if path is None else source_of(path)}: no tag is from the modelled years, "
            f"{year_ranges(years)}. Give others with --tags, or switch state_space.tags off."
        )
    tagged = replace(stock, tags=tags[is_inside])
    remarks += tags_left_out(tags, years)
    if path is not None:
        remarks += Remarks([], _of_own_tags(tagged, spec, years, name))
    return tagged.with_biology(stock.biology, {"tags": name}, remarks)


def _replaced_tags(own: pd.DataFrame, known: pd.DataFrame, file: str) -> list[str]:
    own, known = own.align(known, join="inner", axis=0)
    is_changed = (own != known).any(axis=1)
    caution = tr(
        "bundled_tag_years_replaced",
        "{file} replaces all {before:,} bundled tags of {years} with its own {after:,}. To add a "
        "tag group to a year, list that year's other groups too.",
        file=file,
        years=year_ranges(own.index[is_changed]),
        before=known["available"][is_changed].sum(),
        after=own["available"][is_changed].sum(),
    )
    return [caution] if is_changed.any() else []


def _of_own_tags(stock: StockData, spec: Specification, years: np.ndarray, name: str) -> list[str]:
    assert stock.tags is not None
    found, known = [], set(read_tags(None)[0]["year"].astype(int))
    dropped = sorted(known.intersection(years.tolist()) - set(stock.tags.index))
    if dropped and stock.is_gulf_bass:
        found.append(
            tr(
                "bundled_tags_replaced",
                "{file} replaces the bundled tags, so those of {years} are not fitted. To keep "
                "them beside yours, give --add-years.",
                file=name,
                years=year_ranges(dropped),
            )
        )
    survival = stock.tags["detected"].sum() / stock.tags["available"].sum()
    stated = spec.point_settings.tagging_survival
    if not stated.quantile(0.05) <= survival <= stated.quantile(0.95):
        found.append(
            tr(
                "tags_do_not_set_m",
                "These tags have a survival of {survival:.2f}, but they do not set 'M from "
                "tagging'. Reference points and harvest options take that from "
                "reference_points.tagging_survival in the model file, which is {stated:.2f}. "
                "Change it there if it should follow them.",
                survival=float(survival),
                stated=stated.quantile(0.5),
            )
        )
    return found


def with_key_blur(stock: StockData, growth: GrowthCurveFit | None) -> StockData:
    """The key also has the ages below the first counted one, and loses some fish to them."""
    biology, younger = stock.biology, int(stock.biology.ages[0]) - 1
    if growth is not None:
        lengths = growth.lengths(np.arange(1, biology.ages[-1] + 1)).pooled()
    else:
        young = _young_bass(biology)
        lengths = LengthsAtAge(
            np.concatenate([young.mean, biology.fork_length_cm]),
            np.concatenate([young.sd, biology.length_sd_cm]),
        )
    return replace(stock, key_blur=key_blur(lengths)[younger:, younger:])


def _young_bass(biology: Biology) -> LengthsAtAge:
    """The lengths of the ages that a biology table lacks, if it is the bundled stock's."""
    bass, first = (
        pd.read_csv(bundled("data") / "length_at_age.csv", index_col="age"),
        biology.ages[0],
    )
    usual = bass["predicted_mean_cm"].get(first, np.nan)
    if first > 1 and not np.isclose(biology.fork_length_cm[0], usual, rtol=0.05):
        raise InputError(
            f"growth: state_space.key_blur needs the lengths of fish below age {first}, "
            "and the bundled ones do not suit this biology table. Give the growth fit behind your "
            "age-length key with --growth, or switch that part off in the model file."
        )
    young = bass[bass.index < first]
    return LengthsAtAge(*young[["predicted_mean_cm", "predicted_sd_cm"]].to_numpy().T)


def cautions(stock: StockData, spec: Specification, observations: Observations) -> list[str]:
    found = _of_combinations(spec)
    if spec.parts.survey_error:
        found += _of_survey_errors(stock, observations)
    if observations.proportions is not None:
        is_known = np.isfinite(observations.counts[:, :-1])
        if gappy := year_ranges(observations.years[is_known.any(axis=1) & ~is_known.all(axis=1)]):
            found.append(
                tr(
                    "proportions_incomplete",
                    "Some ages are missing in {years}, so the proportions of those years are not "
                    "fitted.",
                    years=gappy,
                )
            )
    return found


def _of_combinations(spec: Specification) -> list[str]:
    parts, found = spec.parts, []
    fits_ages = parts.age_proportions or bool(spec.ages_of("sigma"))
    if spec.is_state_space and not fits_ages:
        found.append(
            tr(
                "no_ages_fitted",
                "This model fits no ages, so survival and the spawning fractions rest mostly on "
                "their priors.",
            )
        )
    if parts.year_classes and fits_ages and not parts.key_blur:
        found.append(
            tr(
                "year_classes_without_blur",
                "year_classes is on and key_blur is off. Ages assigned from lengths hide year "
                "classes: sigma_recruitment and the risks are then too low, and the fit may not "
                "converge. Switch key_blur on, unless each fish was aged.",
            )
        )
    if parts.yearly_mortality and not parts.tags:
        found.append(
            tr(
                "mortality_without_tags",
                "yearly_mortality is on and tags is off. The counts alone can hardly tell a year's "
                "mortality from their own error.",
            )
        )
    return found


def _of_survey_errors(stock: StockData, observations: Observations) -> list[str]:
    assert stock.percentiles is not None
    used = {int(observations.years[0]), *observations.years[observations.is_fitted[:, -1]].tolist()}
    stated = set(stated_errors(stock).index)
    usual = set(stock.percentiles.reindex(columns=USUAL_PERCENTILES).dropna().index)
    found = []
    if borrowed := year_ranges(sorted(used - stated)):
        found.append(
            tr(
                "survey_error_borrowed",
                "The totals of {years} have no percentiles, so each takes the median error of the "
                "five nearest years that do. Give p5 and p95 with --totals.",
                years=borrowed,
            )
        )
    if inferred := year_ranges(sorted(used & stated - usual)):
        found.append(
            tr(
                "survey_error_inferred",
                "The totals of {years} lack p5 or p95, so their error is inferred from their other "
                "percentiles, as if it were lognormal.",
                years=inferred,
            )
        )
    return found
