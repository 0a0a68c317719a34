"""Routes, sites, crews and capacity once more, as the manual words them, with no product code."""

import pulp

BIG = 20_000


def least_cost(plant, demand):
    """None if no plan exists. `plant` is the file's table, in which every route states all of its
    keys, and no figure varies by month. `demand` is by "name@site" and month."""
    months = range(len(next(iter(demand.values()))))
    problem, total = pulp.LpProblem(), []
    numbers = iter(range(10**6))

    def variables(**options):
        options = {"lowBound": 0} | options
        return [problem.add_variable(f"x{next(numbers)}", **options) for _ in months]

    load = {name: [0] * len(months) for name in ("hours", "night", *plant["resources"])}
    change = {name: [-asked for asked in own] for name, own in demand.items()}
    for family in plant["family"]:
        name, site = f"{family['name']}@{family['site']}", family["site"]
        for route in family["route"]:
            order, lots, setup = variables(), variables(cat="Integer"), variables(cat="Binary")
            inputs = {f"{part}@{site}": n for part, n in route.get("components", {}).items()}
            if "from" in route:
                inputs[f"{family['name']}@{route['from']}"] = 1
            uses = {"hours": route.get("hours_per_unit", 0)} | route.get("uses", {})
            for t in months:
                problem += order[t] <= route.get("max", BIG) * setup[t]
                problem += order[t] >= route.get("min_lot", 0) * setup[t]
                if "lot_multiple" in route:
                    problem += order[t] == route["lot_multiple"] * lots[t]
                if (due := t + route.get("lead_time", 0)) in months:
                    change[name][due] += route.get("yield", 1) * order[t]
                for part, units in inputs.items():
                    change[part][t] -= units * order[t]
                for resource, amount in uses.items():
                    load[resource][t] += amount * order[t]
                costs = route["costs"]
                total.append(costs["material"] * order[t] + costs.get("setup", 0) * setup[t])

    for family in plant["family"]:
        name, lost = f"{family['name']}@{family['site']}", variables()
        stock, costs = family["start_inventory"], family["costs"]
        for t in months:
            stock = stock + change[name][t] + lost[t]
            problem += stock >= 0
            problem += lost[t] <= demand[name][t] * ("lost_sale" in costs)
            for resource, amount in family.get("stock_uses", {}).items():
                load[resource][t] += amount * stock
            total.append(costs["excess"] * stock + costs.get("lost_sale", 0) * lost[t])

    for extra in plant["extra"]:
        amount, steps = variables(upBound=extra["max"]), variables(cat="Integer")
        for t in months:
            if "step" in extra:
                problem += amount[t] == extra["step"] * steps[t]
            load[extra["resource"]][t] -= amount[t]
            total.append(extra["cost"] * amount[t])
    for resource, capacity in plant["resources"].items():
        for t in months:
            problem += pulp.lpSum([load[resource][t]]) <= capacity

    (night,) = plant["crew"]
    main = {"start_rate": plant["start"]["rate"], "costs": plant["costs"]}
    main |= plant["calendar"] | plant["capacity"]
    for resource, crew in (("night", night), ("hours", main)):
        rate, overtime, rise, fall = (variables() for _ in range(4))
        for t in months:
            last = rate[t - 1] if t else crew["start_rate"]
            problem += rate[t] == (1 - crew.get("attrition", 0)) * last + rise[t] - fall[t]
            problem += rate[t] <= crew["max_rate"]
            problem += rate[t] >= crew.get("min_rate", 0)
            problem += rise[t] <= crew.get("max_increase", BIG)
            problem += fall[t] <= crew.get("max_decrease", BIG)
            problem += overtime[t] <= crew["overtime_days"] * rate[t]
            paid = crew["regular_days"] * rate[t]
            spare = paid + overtime[t] - crew.get("training_hours", 0) * rise[t] - load[resource][t]
            problem += spare >= 0
            if "pool" in crew:
                load["hours"][t] -= spare
            price = crew["costs"]
            total.append(price["regular"] * paid + price["overtime"] * overtime[t])
            total.append(price["rate_increase"] * rise[t] + price["rate_decrease"] * fall[t])
    problem.setObjective(pulp.lpSum(total))
    problem.solve(pulp.HiGHS(msg=False, gapRel=0, mip_feasibility_tolerance=1e-9))
    return problem.objective.value() if problem.status == pulp.LpStatusOptimal else None
