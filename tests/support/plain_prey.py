"""The prey model as loops over scalars, from the appendix of Szalai et al."""

import math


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
