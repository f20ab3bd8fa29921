"""Two economies of households, written out by hand. They share no code with the product."""

import numpy as np
from scipy.optimize import brentq, root

WAGE, THETA, BETA = 58_000 / 52 / 28, 1 / 28**2, 0.96 ** (1 / 52)
SHOPPING, WORKING, OTHER = 7.8408e-8, 1.2442e-4, 0.39019


def weekly_sir_macro(fatality=0.005, seed=0.001, tax=0.0, weeks=250):
    """The published model in dollars and hours. Returns S, I, D and consumption by week, and welfare in weeks."""
    tax = np.broadcast_to(tax, weeks)

    def utility(consumption, hours):
        return np.log(consumption) - THETA * hours**2 / 2

    def paths(unknowns):
        hours_s, rebate = unknowns[:weeks] * 28, unknowns[weeks:] * 1000
        hours_i, hours_r = (
            (np.sqrt(rebate**2 + 4 * pay**2 / THETA) - rebate) / (2 * pay) for pay in (0.8 * WAGE, WAGE)
        )
        c_s, c_i, c_r = ((WAGE * work + rebate) / (1 + tax) for work in (hours_s, 0.8 * hours_i, hours_r))
        rate = (SHOPPING * c_s * c_i + WORKING * hours_s * hours_i + OTHER).tolist()
        s, i, d = [1 - seed], [seed], [0.0]
        for week in range(weeks):
            new, resolved = s[-1] * i[-1] * rate[week], 7 / 18 * i[-1]
            s.append(s[-1] - new), i.append(i[-1] + new - resolved), d.append(d[-1] + fatality * resolved)
        healthy = utility(28 * WAGE, 28) / (1 - BETA)
        ill = (utility(0.8 * 28 * WAGE, 28) + BETA * 7 / 18 * (1 - fatality) * healthy) / (1 - BETA * 11 / 18)
        u_s, u_i, u_r = (utility(*each).tolist() for each in ((c_s, hours_s), (c_i, hours_i), (c_r, hours_r)))
        v_s, v_i, v_r, cost = healthy, ill, healthy, np.empty(weeks)
        for week in reversed(range(weeks)):
            cost[week], risk = BETA * (v_s - v_i), rate[week] * i[week]
            v_s = u_s[week] + BETA * v_s - risk * cost[week]
            v_i = u_i[week] + BETA * (11 / 18 * v_i + 7 / 18 * (1 - fatality) * v_r)
            v_r = u_r[week] + BETA * v_r
        s, i, d = np.array([s, i, d])[:, :-1]
        spent = s * c_s + i * c_i + (1 - s - i - d) * c_r
        dollar = (1 / c_s - cost * SHOPPING * i * c_i) / (1 + tax)
        errors = (
            28 * (WAGE * dollar - THETA * hours_s - cost * WORKING * i * hours_i),
            (rebate * (1 - d) - tax * spent) / 1000,
        )
        return np.concatenate(errors), (s, i, d, spent / (28 * WAGE) - 1, (1 - seed) * v_s + seed * v_i - healthy)

    start = np.concatenate(((1 + tax) ** -0.5, tax * (1 + tax) ** -0.5))
    solution = root(lambda unknowns: paths(unknowns)[0], start, method="krylov", options={"fatol": 1e-8})
    assert solution.success
    return paths(solution.x)[1]


class DailyEconomy:
    """SEIR with two stages in each period, a hospital track and a 7-day week. Column 0 of a state is everyone."""

    def __init__(self, scenario):
        self.scenario, self.households, self.clinical = scenario, scenario.households, scenario.clinical
        self.is_serial = scenario.clinical.track == "serial"
        self.power = 1 + 1 / self.households.labour_elasticity

    def start(self):
        disease, clinical = self.scenario.transmission, self.clinical
        days = [disease.latent_days / 2] * 2 + [disease.infectious_days / 2] * 2 + [0.0] * 5
        if self.is_serial:
            days[5:7] = clinical.resolving_days, clinical.hospital_share * clinical.hospital_days
            days[7] = clinical.hospital_share * clinical.icu_share * clinical.icu_days
        state = disease.seed_share * np.array(days) / sum(days[:6])
        return np.array([1 - state.sum(), *state])

    def slopes(self, state, reproduction, imports):
        s, e1, e2, i1, i2, incubating, ill, ward, icu, _ = state
        disease, clinical = self.scenario.transmission, self.clinical
        onset, ending = 2 / disease.latent_days, 2 / disease.infectious_days
        new = s * (reproduction * (i1[0] + i2[0]) / disease.infectious_days + imports)
        if self.is_serial:
            to_incubate, falling_ill, leaving = 0 * s, ending * i2, ill / clinical.resolving_days
        else:
            to_incubate = new - incubating / clinical.incubation_days
            falling_ill = (1 - clinical.asymptomatic_share) * incubating / clinical.incubation_days
            leaving = ill / clinical.symptomatic_days
        no_bed = max(1 - clinical.icu_capacity / max(icu[0], 1e-30), 0)
        return np.array([
            -new, new - onset * e1, onset * (e1 - e2), onset * e2 - ending * i1, ending * (i1 - i2),
            to_incubate, falling_ill - leaving, clinical.hospital_share * leaving - ward / clinical.hospital_days,
            clinical.icu_share * ward / clinical.hospital_days - icu / clinical.icu_days,
            (clinical.icu_death_share + clinical.overflow_death_share * no_bed) * icu / clinical.icu_days,
        ])  # fmt: skip

    def kinds(self, state):
        """The unaware, the ill at home, those in hospital and the well."""
        counted = [state[:3].sum(axis=0), state[6] + self.is_serial * (state[3] + state[4]), state[7] + state[8]]
        return np.array([*counted, 1 - state[9] - sum(counted)])

    def live(self, hours, tax, vaccine_day, substeps=3):
        """Lifetime utility for each column of the unaware's `hours`, [day, plan], and everyone's accounts by day."""
        scenario, households, economy = self.scenario, self.households, self.scenario.economy
        productivity = np.array([1, 1 - economy.sick_absence, 0, 1])
        wage, them = np.maximum(productivity, households.sick_pay), 1 if self.is_serial else 3
        shopping, working = households.consumption_share, households.work_share
        state = self.start()[:, None].repeat(hours.shape[1], axis=1)
        lifetime, accounts, beta = 0.0, [], np.exp(-economy.discount_rate / 365)
        for day in range(scenario.horizon_days):
            waiting, people = day < vaccine_day, self.kinds(state)
            rate, own_hours = (tax[day], hours[day]) if waiting else (0.0, np.ones_like(hours[0]))

            def chosen(rebate, own_hours=own_hours):
                def gain(effort, pay):
                    return pay / (pay * effort + rebate) - effort ** (self.power - 1)

                aware = [brentq(gain, 1e-9, 2, (pay,)) if rebate else 1.0 for pay in wage[1:]]
                return np.array([own_hours, *(np.full_like(own_hours, each) for each in aware)])

            def surplus(rebate, rate=rate, everyone=people[:, 0]):
                return rate * everyone @ (wage * chosen(rebate)[:, 0] + rebate) / (1 + rate) - rebate * everyone.sum()

            rebate = brentq(surplus, 0, 5) if rate else 0.0
            work = chosen(rebate)
            spending = (wage[:, None] * work + rebate) / (1 + rate)
            output = people[:, 0] @ (productivity * work[:, 0])
            take_home = output / (people[:, 0] @ (wage * work[:, 0]))
            accounts.append((output, take_home * people[:, 0] @ spending[:, 0], take_home * rebate))
            contact = shopping * spending[0] * spending[them] + working * work[0] * work[them] + 1 - shopping - working
            contact /= shopping * wage[them] + 1 - shopping
            imports = scenario.transmission.imports_per_day / scenario.population
            given, dead, step = (
                (waiting * scenario.reproduction.initial * contact, waiting * imports),
                state[9],
                1 / substeps,
            )
            for _ in range(substeps):
                k1 = self.slopes(state, *given)
                k2 = self.slopes(state + step / 2 * k1, *given)
                k3 = self.slopes(state + step / 2 * k2, *given)
                state = state + step / 6 * (k1 + 2 * k2 + 2 * k3 + self.slopes(state + step * k3, *given))
            enjoyed = (people * (np.log(take_home * spending) - (work**self.power - 1) / self.power)).sum(axis=0)
            lifetime = lifetime + beta**day * (enjoyed - beta * 365 * economy.value_of_life * (state[9] - dead))
        return lifetime, np.array(accounts), state[9, 0]
