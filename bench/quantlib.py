"""QuantLib's side of the benchmark: it does the task on standard input, and prints the time taken.

Given no engine, the Heston task tries them all and reports the fastest of those that fit about as
well as the best. Options' expiries are rounded to whole days.
"""
import csv
import json
import sys
from time import perf_counter

import QuantLib as ql

TODAY = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
IN_VOL = ql.BlackCalibrationHelper.ImpliedVolError
ENGINES = {
    "Gauss-Laguerre 64": (ql.AnalyticHestonEngine, 64),
    "COS 75": (ql.COSHestonEngine, 12, 75),
    "COS 200": (ql.COSHestonEngine, 16, 200),
    "exponential fitting": (ql.ExponentialFittingHestonEngine,),
}
JUDGE = "exponential fitting"  # accurate everywhere, so it measures each fit's true error


def days(quote):
    return max(1, round(365 * quote["expiry"]))


def handle(value):
    return ql.QuoteHandle(ql.SimpleQuote(value))


def seconds_of(work):
    start = perf_counter()
    work()
    return perf_counter() - start


def calibrate(model, helpers, engine, judge=None):
    for helper in helpers:
        helper.setPricingEngine(engine)
    stop = ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8)
    seconds = seconds_of(lambda: model.calibrate(helpers, ql.LevenbergMarquardt(), stop))
    for helper in helpers:
        helper.setPricingEngine(judge or engine)
    mean_square = sum(helper.calibrationError() ** 2 for helper in helpers) / len(helpers)
    return {"seconds": seconds, "error_bp": 1e4 * mean_square ** 0.5}


def equity(quotes):
    """Return the market and a neutral start, as a process takes them, and the helpers."""
    spot = quotes[0]["forward"]
    rates, yields = {0: 1.0}, {0: 1.0}
    for quote in quotes:
        rates[days(quote)] = quote["discount"]
        yields[days(quote)] = quote["discount"] * quote["forward"] / spot
    curves = []
    for factors in rates, yields:
        nodes = sorted(factors)
        curve = ql.DiscountCurve([TODAY + n for n in nodes], [factors[n] for n in nodes], ql.Actual365Fixed())
        curves.append(ql.YieldTermStructureHandle(curve))
    return (*curves, handle(spot), 0.1, 1.0, 0.1, 0.5, -0.5), [
        ql.HestonModelHelper(ql.Period(days(q), ql.Days), ql.NullCalendar(), spot, q["strike"],
                             handle(q["market_vol"]), *curves, IN_VOL)
        for q in quotes
    ]


def fit(quotes, name):
    start, helpers = equity(quotes)
    model = ql.HestonModel(ql.HestonProcess(*start))
    engines = [make(model, *settings) for make, *settings in (ENGINES[name], ENGINES[JUDGE])]
    return {"engine": name, **calibrate(model, helpers, *engines)}


def best(quotes):
    fits = []
    for name in ENGINES:
        try:
            first = fit(quotes, name)
        except RuntimeError:  # this engine cannot price these quotes
            continue
        # Quick fits are repeated, so that a pause of the machine does not choose the engine.
        repeats = 2 if first["seconds"] < 2 else 0
        fits += [first] + [fit(quotes, name) for _ in range(repeats)]
    if not fits:
        sys.exit("no QuantLib engine fits these quotes")
    good_enough = 1.01 * min(f["error_bp"] for f in fits) + 0.01
    return min((f for f in fits if f["error_bp"] <= good_enough), key=lambda f: f["seconds"])


def heston(task):
    return fit(task["quotes"], task["engine"]) if "engine" in task else best(task["quotes"])


def bates(task):
    start, helpers = equity(task["quotes"])
    model = ql.BatesModel(ql.BatesProcess(*start, 0.5, -0.1, 0.1))
    return calibrate(model, helpers, ql.BatesEngine(model, 64))


def pde(_):
    """Price the call of suites.go, on a grid that is good to about 1 bp of vol."""
    rates, yields = (ql.YieldTermStructureHandle(ql.FlatForward(TODAY, r, ql.Actual365Fixed())) for r in (0.02, 0.0))
    share = ql.HestonModel(ql.HestonProcess(rates, yields, handle(100), 0.05, 0.3, 0.05, 0.6, -0.3))
    call = ql.EuropeanOption(ql.PlainVanillaPayoff(ql.Option.Call, 100), ql.EuropeanExercise(TODAY + 10 * 365))
    grid = 50, 100, 40, 20  # time, share, variance, rate
    call.setPricingEngine(ql.FdHestonHullWhiteVanillaEngine(share, ql.HullWhiteProcess(rates, 0.01, 0.01), 0.6, *grid))
    return {"seconds": seconds_of(call.NPV)}


def swaptions(task):
    """Fit at-the-money normal vols with yearly payments. All times are whole years."""
    def years(text):
        return ql.Period(int(text), ql.Years)

    with open(task["files"][0]) as first, open(task["files"][1]) as second:
        pillars, quotes = list(csv.DictReader(first)), list(csv.DictReader(second))
    count, dates = ql.SimpleDayCounter(), [TODAY + years(p["maturity"]) for p in pillars]
    curve = ql.YieldTermStructureHandle(
        ql.DiscountCurve([TODAY, *dates], [1.0, *(float(p["discount"]) for p in pillars)], count))
    curve.enableExtrapolation()
    leg = ql.IborIndex("", years(1), 0, ql.USDCurrency(), ql.NullCalendar(), ql.Unadjusted, False, count, curve)
    helpers = [
        ql.SwaptionHelper(years(q["expiry"]), years(q["tenor"]), handle(float(q["normal_vol"])), leg, years(1),
                          count, count, curve, IN_VOL, ql.nullDouble(), 1.0, ql.Normal)
        for q in quotes
    ]
    if task["task"] == "g2":
        model = ql.G2(curve)
        return calibrate(model, helpers, ql.G2SwaptionEngine(model, 6, 32))
    model = ql.HullWhite(curve)
    return calibrate(model, helpers, ql.JamshidianSwaptionEngine(model))


if __name__ == "__main__":
    given = json.load(sys.stdin)
    do = {"heston": heston, "bates": bates, "pde": pde, "hull-white": swaptions, "g2": swaptions}[given["task"]]
    json.dump({"version": ql.__version__, **do(given)}, sys.stdout)
