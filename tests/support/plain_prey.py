"""The prey model as loops over scalars, from the appendix of Szalai et al."""

import math

from scipy import stats


def history(community, values):
    """By year: numbers and predation by (species, age), and rations in kg by (predator, age)."""
    settings = community.settings

    def rows(table, year):
        frame = community.rows(table)
        return list(frame[frame["year"] == year].itertuples())

    def value(name, index=0):
        return float(values[name][0, index])

    def natural(species, age):
        rates = settings.prey[species].natural_mortality
        return rates[min(age, len(rates) - 1)]

    years = community.years.tolist()
    oldest = {
        s: max(r.age for r in rows("prey", years[0]) if r.species == s) for s in settings.prey
    }
    numbers = {}
    for species, last in oldest.items():
        numbers[species, 0] = value(f"recruits.{species}")
        for age in range(1, last + 1):
            if settings.prey[species].stable_start and age > 1:
                numbers[species, age] = numbers[species, age - 1] * math.exp(
                    -natural(species, age - 1)
                )
                if age == last:
                    numbers[species, age] /= 1 - math.exp(-natural(species, age))
            else:
                numbers[species, age] = value(f"initial_numbers.{species}", age - 1)

    result = []
    for index, year in enumerate(years):
        sizes = {(r.species, r.age): r for r in rows("prey", year)}
        others = {(r.species, 0): r for r in rows("other_prey", year)}
        kg = {key: r.weight_g / 1000 for key, r in (sizes | others).items()}
        other_causes = {key: natural(*key) for key in sizes}
        for species, age in sizes:
            if settings.prey[species].dieoff_year == year and age > 0:
                other_causes[species, age] -= math.log(value("dieoff_survival"))
        attack = {}
        for j in (predators := rows("predators", year)):
            for (species, age), prey in (sizes | others).items():
                overlap = settings.predators[j.species].overlap.get(species, [0])
                liking = math.exp(-((prey.length_mm / j.length_mm - 0.25) ** 2) / 0.01)
                attack[j, (species, age)] = (
                    j.length_mm / 10 * liking * overlap[min(age, len(overlap) - 1)]
                )

        predation = dict.fromkeys(sizes, 0.0)
        for _ in range(500):
            mean = {key: r.biomass_kg / kg[key] for key, r in others.items()}
            for key in sizes:
                z = other_causes[key] + predation[key]
                mean[key] = numbers[key] * (1 - math.exp(-z)) / z
            killed, rations = dict.fromkeys(sizes, 0.0), {}
            for j in predators:
                if settings.predators[j.species].response == "type II":
                    search = value("search_rate")
                    met = sum(search * attack[j, key] * mean[key] * kg[key] for key in mean)
                    eaten = {
                        key: search * attack[j, key] * mean[key] / (1 + met / j.maximum_kg)
                        for key in mean
                    }
                else:
                    met = sum(attack[j, key] * mean[key] for key in mean)
                    eaten = {
                        key: j.maximum_kg * attack[j, key] * mean[key] / met / kg[key]
                        for key in mean
                    }
                rations[j.species, j.age] = sum(eaten[key] * kg[key] for key in mean)
                for key in sizes:
                    killed[key] += j.abundance * eaten[key]
            before, predation = predation, {key: killed[key] / mean[key] for key in sizes}
            if max(abs(predation[key] - before[key]) for key in sizes) < 1e-14:
                break
        result.append((numbers, predation, rations))

        later = dict.fromkeys(sizes, 0.0)
        for species, age in sizes:
            alive = numbers[species, age] * math.exp(
                -other_causes[species, age] - predation[species, age]
            )
            later[species, min(age + 1, oldest[species])] += alive
        for species in oldest:
            later[species, 0] = value(f"recruits.{species}", min(index + 1, len(years) - 1))
        numbers = later
    return result


def objective(community, values):
    """The negative log likelihood, a row of observations at a time."""
    settings, years = community.settings, community.years.tolist()
    states = dict(zip(years, history(community, values), strict=True))
    v = {name: batch[0] for name, batch in values.items()}
    kg = {
        (r.year, r.species, r.age): r.weight_g / 1000 for r in community.rows("prey").itertuples()
    }
    predators = {
        (r.year, r.species, r.age): r.abundance for r in community.rows("predators").itertuples()
    }

    def mortality(year, species, age):
        prey, predation = settings.prey[species], states[year][1][species, age]
        dieoff = -math.log(v["dieoff_survival"][0]) * (prey.dieoff_year == year and age > 0)
        return (
            prey.natural_mortality[min(age, len(prey.natural_mortality) - 1)] + dieoff + predation
        )

    def members(series, keys):
        return [
            (s, a)
            for s, a in keys
            if s == series.species and series.first_age <= a <= series.last_age
        ]

    def surveyed(series, year, by_weight=False):
        numbers = states[year][0]
        return sum(
            numbers[key]
            * math.exp(-10 / 12 * mortality(year, *key))
            * (kg[year, *key] if by_weight else 1)
            for key in members(series, numbers)
        )

    def consumption(year):
        return sum(ration * predators[year, *key] for key, ration in states[year][2].items())

    def eaten(series, year):
        numbers, predation, _ = states[year]
        return sum(
            predation[key] / z * (1 - math.exp(-z)) * numbers[key] * kg[year, *key]
            for key in members(series, numbers)
            for z in [mortality(year, *key)]
        )

    log_likelihood, diets = 0.0, {}
    for row in community.rows("observations").itertuples():
        series, year, seen = settings.series[row.series], row.year, row.value
        if series.quantity == "diet":
            share = eaten(series, year) / consumption(year) if series.species else None
            diets.setdefault(year, []).append((seen, share))
            continue
        if series.quantity == "trawl":
            if year == years[-1]:
                continue
            fitted = math.log(surveyed(series, year) / surveyed(series, years[-1]))
            if year < (series.shift_year or 0):
                fitted -= math.log(v[f"trawl_shift.{row.series}"][0])
        elif series.quantity == "acoustic":
            heard = v[f"acoustic_catchability.{row.series}"][0] * surveyed(series, year, True)
            fitted, seen = math.log(heard), math.log(seen)
        elif series.quantity == "consumption":
            fitted, seen = math.log(consumption(year)), math.log(seen)
        else:
            fitted = states[year][2][series.species, series.first_age]
        log_likelihood += stats.norm.logpdf(seen, fitted, v["sigma"][0] * math.sqrt(row.variance))
    for pairs in diets.values():
        rest, whole = 1 - sum(share or 0 for _, share in pairs), sum(seen for seen, _ in pairs)
        log_likelihood += stats.dirichlet.logpdf(
            [seen / whole for seen, _ in pairs], [39.54 * (share or rest) for _, share in pairs]
        )
    for species in settings.prey:
        *_, a, b, c, d, late, last = v[f"recruits.{species}"]
        for recruits in (late, last):
            log_likelihood += stats.norm.logpdf(math.log(4 * recruits / (a + b + c + d)), 0, 2)
    return -log_likelihood
