"""Equilibria and reference points: Figures 6.4 and 6.5 of Chaput and Douglas (2022)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from stripedbass_bayes.advice.equilibrium_curves import equilibrium_curves, shares_at_age
from stripedbass_bayes.advice.zones import as_columns, key_estimates
from stripedbass_bayes.equilibrium.scenario import NAMED_RATES, USUAL_POINTS
from stripedbass_bayes.equilibrium.summaries import HIGHEST_F
from stripedbass_bayes.language import tr
from stripedbass_bayes.presentation import labels, style
from stripedbass_bayes.presentation.captions import choices_of, fits_of, warnings_about
from stripedbass_bayes.presentation.document import headed, readable
from stripedbass_bayes.presentation.labels import RATE_NAMES
from stripedbass_bayes.presentation.style import interval_panels
from stripedbass_bayes.stock.record import Stock


def _titled(stock: Stock, subject: str) -> str:
    return headed(subject, choices_of(stock))


def against_fishing(stock: Stock, points: tuple[str, str] = USUAL_POINTS) -> Figure:
    rates = {name: stock.points[name].estimate("F").median for name in NAMED_RATES}
    limit_rate = stock.points[points[0]].estimate("F").median
    reach = np.fmax.reduce([*rates.values(), limit_rate])
    highest = min(1.5 * reach, HIGHEST_F) if reach > 0 else 2.0
    curves = equilibrium_curves(stock, np.linspace(0, highest, 61))
    quantities = {
        "catch_t": (tr("catch_t", "Catch (t)"), 1),
        "catch_fish": (tr("catch_thousands", "Catch (thousands)"), 1e3),
        "spawners": (tr("spawners_thousands", "Spawners (thousands)"), 1e3),
        "spr": (tr("spr_pct_of_unfished", "SPR (% of unfished)"), 0.01),
    }
    figure, grid = style.panels(4, 2, 2.2, sharex=True)
    for axes, (name, (label, unit)) in zip(grid, quantities.items(), strict=True):
        curve = curves.loc[name].set_index("F") / unit
        axes.plot(curve["median"], color=style.BLUE, label=tr("median", "Median"))
        band = {
            "color": style.BLUE,
            "alpha": 0.15,
            "lw": 0,
            "label": tr("90_pct_interval", "90% interval"),
        }
        axes.fill_between(curve.index, curve["p5"], curve["p95"], **band)
        for index, (point, rate) in enumerate(rates.items()):
            if rate > 0:
                marked = tr(RATE_NAMES[point])
                if not style.is_part():  # the parts share one legend
                    marked += f" = {readable(rate)}"
                axes.axvline(rate, lw=1, label=marked, color=style.INK, ls=("-", "--", ":")[index])
        if curve["median"].isna().all():
            style.say_missing(axes)
        axes.set(ylabel=label, ylim=(0, None), xlim=(0, highest))
        if axes.get_subplotspec().is_last_row():
            axes.set_xlabel(tr("fully_recruited_f_per", "Fully recruited F (per year)"))
    for reference, zone in zip(points, ("critical", "healthy"), strict=True):
        rate, level = (stock.points[reference].estimate(name).median for name in ("F", "spawners"))
        if level > 0:
            look = {"color": style.ZONE_COLOURS[zone], "mec": style.INK, "ms": 7}
            label = labels.point_name(reference)
            grid[2].plot(rate, level / 1e3, style.ZONE_MARKERS[zone], label=label, **look)
    title = _titled(
        stock,
        tr("equilibrium_of_model", "Equilibrium of model {model}", model=stock.name),
    )
    return style.finish(figure, title, warnings_about(stock))


def age_structure(stock: Stock) -> Figure:
    schedules = stock.rates
    figure, (survival, fraction, *shares) = style.panels(4, 2, 2.0, sharex=True)
    for axes, label, draws in (
        (
            survival,
            tr("annual_survival_unfished", "Annual survival, unfished"),
            np.exp(-schedules.natural_mortality),
        ),
        (fraction, tr("fraction_that_spawn", "Fraction that spawn"), schedules.spawning_fraction),
    ):
        ends = np.quantile(draws, [0.5, 0.05, 0.95], axis=0)
        style.whiskers(axes, schedules.ages, *ends, color=style.BLUE)
        axes.set(title=label, ylim=(0, 1))
    for index, reference in enumerate(("unfished", *NAMED_RATES)):
        label = tr(RATE_NAMES.get(reference, labels.REFERENCES[reference]))
        for axes, values in zip(shares, shares_at_age(stock, reference).values(), strict=False):
            axes.plot(schedules.ages, 100 * values, label=label, **style.line_style(index))
    titles = (
        tr("share_of_spawners_pct", "Share of spawners (%)"),
        tr("share_catch_pct", "Share of the catch (%)"),
    )
    for axes, label in zip(shares, titles, strict=True):
        axes.set(title=label, ylim=(0, None), xlabel=tr("age_years", "Age (years)"))
    style.age_ticks(survival.xaxis, schedules.ages)
    title = _titled(
        stock, tr("age_structure_model", "Age structure of model {model}", model=stock.name)
    )
    return style.finish(figure, title, stock.origin.fit.warnings if stock.origin.fit else [])


def reference_points(members: Sequence[Stock], points: tuple[str, str] = USUAL_POINTS) -> Figure:
    table = pd.DataFrame(
        as_columns(
            key_estimates(stock, points) | {"catch_t": stock.points["msy"].estimate("yield")}
        )
        for stock in members
    )
    quantities = {
        **{
            role: (
                tr(
                    "point_thousands_of_spawners",
                    "{point} (thousands of spawners)",
                    point=labels.point_name(point),
                ),
                1e3,
            )
            for role, point in zip(("limit", "upper"), points, strict=True)
        },
        "F_msy": (tr("f_msy", "F_MSY"), 1),
        "catch_t": (tr("msy_t", "MSY (t)"), 1),
    }
    names = [labels.model_name(member.name) for member in members]
    figure, _ = interval_panels(table, names, quantities)
    warnings = labels.warnings_of(*fits_of(members))
    return style.finish(
        figure,
        headed(tr("reference_points_by_model", "Reference points by model"), choices_of(*members)),
        warnings,
    )
