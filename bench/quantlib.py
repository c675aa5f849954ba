"""QuantLib's side of the benchmark: a Heston fit to the "quotes" of a result, on standard input.

With an engine's name as argument it fits once. Without, it tries every engine and reports the
fastest of those that fit about as well as the best. Expiries are rounded to whole days.
"""
import json
import sys
from time import perf_counter

import QuantLib as ql

ENGINES = {
    "Gauss-Laguerre 64": (ql.AnalyticHestonEngine, 64),
    "COS 75": (ql.COSHestonEngine, 12, 75),
    "COS 200": (ql.COSHestonEngine, 16, 200),
    "exponential fitting": (ql.ExponentialFittingHestonEngine,),
}
JUDGE = "exponential fitting"  # accurate everywhere, so it measures each fit's true error


def days(quote):
    return max(1, round(365 * quote["expiry"]))


def build(quotes):
    """Return an unfitted model and its helpers, on curves that give back each quote's forward."""
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)
    spot = quotes[0]["forward"]
    rates, yields = {0: 1.0}, {0: 1.0}
    for quote in quotes:
        rates[days(quote)] = quote["discount"]
        yields[days(quote)] = quote["discount"] * quote["forward"] / spot
    curves = []
    for factors in rates, yields:
        nodes = sorted(factors)
        curve = ql.DiscountCurve([today + n for n in nodes], [factors[n] for n in nodes], ql.Actual365Fixed())
        curves.append(ql.YieldTermStructureHandle(curve))

    def handle(value):
        return ql.QuoteHandle(ql.SimpleQuote(value))

    # A neutral start: v0, kappa, theta, sigma, rho.
    model = ql.HestonModel(ql.HestonProcess(*curves, handle(spot), 0.1, 1.0, 0.1, 0.5, -0.5))
    in_vol = ql.BlackCalibrationHelper.ImpliedVolError
    return model, [
        ql.HestonModelHelper(ql.Period(days(q), ql.Days), ql.NullCalendar(), spot, q["strike"],
                             handle(q["market_vol"]), *curves, in_vol)
        for q in quotes
    ]


def fit(quotes, name):
    model, helpers = build(quotes)

    def use(engine_name):
        make, *settings = ENGINES[engine_name]
        engine = make(model, *settings)
        for helper in helpers:
            helper.setPricingEngine(engine)

    use(name)
    start = perf_counter()
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
    seconds = perf_counter() - start
    use(JUDGE)
    mean_square = sum(helper.calibrationError() ** 2 for helper in helpers) / len(helpers)
    return {"engine": name, "version": ql.__version__, "seconds": seconds, "rmse_bp": 1e4 * mean_square ** 0.5}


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
    good_enough = 1.01 * min(f["rmse_bp"] for f in fits) + 0.01
    return min((f for f in fits if f["rmse_bp"] <= good_enough), key=lambda f: f["seconds"])


if __name__ == "__main__":
    given = json.load(sys.stdin)
    json.dump(fit(given, sys.argv[1]) if sys.argv[1:] else best(given), sys.stdout)
