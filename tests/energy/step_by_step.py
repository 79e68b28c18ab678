"""The household's decision and cash flow, one step at a time and sharing no code with the product."""

import calendar
import math


def monthly_bills(home, outputs):
    """In kWh at the full tariff."""
    ledger, bills = [], []
    for number, output in enumerate(outputs):
        year, month = divmod(12 * home.start[0] + home.start[1] - 1 + number, 12)
        share = max([0, *(due for first, due in home.schedule if first <= year and year > home.exempt_through)])
        used, relief = home.consumption[month], 1 - share * home.wires_share
        if home.simple:
            bills.append(max(used - output * relief, home.minimum))
            continue
        own = min(home.self_consumption * output, used)
        bill = left = used - own
        ledger = [credit for credit in ledger if number - credit[0] <= home.credit_months]
        this_month = [number, output - own]
        for credit in (this_month, *ledger):
            taken = max(0, min(credit[1], left, (bill - home.minimum) / relief))
            credit[1], left, bill = credit[1] - taken, left - taken, bill - taken * relief
        ledger.append(this_month)
        bills.append(max(bill, home.minimum))
    return bills


def saving(case, curves, tariff, fund, billed):
    """The actions taken on one path, and what they save. `fund` and its curve are discounted."""
    home, done, halves, cash, units = case.household, [], [], 0.0, 0.0
    for date, price in enumerate(tariff):
        years = date / case.steps / 12
        cost = case.cost * (1 + case.cost_trend) ** years * math.exp(-case.rate * years)
        rest = cost * (case.finish_cost if halves else 1)
        if price >= curves[0][date]:
            action, added, cash = "whole", 2 - len(halves), cash - rest
        elif not halves and curves[2][date] <= price < curves[1][date]:
            action, added, cash = "half", 1, cash - cost * case.half_cost
        elif (
            len(fund)
            and "fund" not in done
            and curves[4][date] <= price < curves[3][date]
            and fund[date] >= curves[5][date]
        ):
            done, cash, units = [*done, "fund"], cash - rest, rest / fund[date]
            continue
        else:
            continue
        done, halves = [*done, action], halves + [date / case.steps] * added
        cash, units = cash + (units and units * fund[date]), 0.0
        if action == "whole":
            break
    outputs = []
    for number in range(home.months):
        year, month = divmod(12 * home.start[0] + home.start[1] - 1 + number, 12)
        days, output = 30 if home.simple else calendar.monthrange(year, month + 1)[1], 0
        for built in halves:
            first = max(built, number)
            running, age = max(number + 1 - first, 0), ((first + number + 1) / 2 - built) / 12
            output += (
                case.size / 2 * home.sun[month] * home.performance * days * running * (1 - home.degradation) ** age
            )
            cash -= case.upkeep * case.cost / 24 * running * math.exp(-case.rate * (number + 1) / 12)
        outputs.append(output)
    for number, (before, after) in enumerate(
        zip(monthly_bills(home, [0] * home.months), monthly_bills(home, outputs), strict=True)
    ):
        cash += (before - after) / 1000 * billed[number] * math.exp(-case.rate * (number + 1) / 12)
    return ", ".join(done) or "nothing", cash + (units and units * fund[-1])
