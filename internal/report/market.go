package report

import (
	"bufio"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/calibrate/calibrate/marketdata"
)

// Market shows what a clean market holds, and all that was dropped or assumed on the way to it.
func Market(out io.Writer, m *marketdata.Market) error {
	w := bufio.NewWriter(out)
	quotes := len(m.Options) + len(m.RateOptions) + len(m.Futures) + len(m.DefaultSwaps)
	fmt.Fprintf(w, "%s to fit, %d dropped\n", Count(quotes, "quote"), len(m.Dropped))
	for _, part := range []struct {
		title, align string
		rows         [][]string
	}{
		{"Market", "ll", factRows(m)},
		{"Options: " + Count(len(m.Options), "quote"), "rrrrrrr", smileRows(m.Options)},
		{"Swaptions and caps: " + Count(len(m.RateOptions), "quote"), "llrrrr", rateOptionRows(m.RateOptions)},
		{"Futures", "rrr", futureRows(m.Futures)},
		{"Default swaps", "rrrr", defaultSwapRows(m.DefaultSwaps)},
		{"Curve", "rrr", pillarRows(m.Curve)},
	} {
		if len(part.rows) > 1 {
			heading(w, part.title)
			Table(w, part.align, part.rows)
		}
	}
	if len(m.Dropped) > 0 {
		heading(w, "Dropped: "+Count(len(m.Dropped), "quote"))
		Dropped(w, m.Dropped)
	}
	if len(m.Assumptions) > 0 {
		heading(w, "Assumptions")
		for _, assumption := range m.Assumptions {
			item(w, "%s", assumption)
		}
	}
	return w.Flush()
}

func digits(x float64, n int) string { return strconv.FormatFloat(x, 'g', n, 64) }

// span writes the range of a value over some quotes.
func span[T any](quotes []T, value func(T) float64) string {
	low, high := math.Inf(1), math.Inf(-1)
	for _, q := range quotes {
		low, high = min(low, value(q)), max(high, value(q))
	}
	if low == high {
		return digits(low, 6)
	}
	return digits(low, 6) + " to " + digits(high, 6)
}

func factRows(m *marketdata.Market) [][]string {
	rows := [][]string{{"name", "value"}}
	if m.Name != "" {
		rows = append(rows, []string{"underlying", m.Name})
	}
	if !m.AsOf.IsZero() {
		rows = append(rows, []string{"asof", m.AsOf.Format(time.DateOnly)})
	}
	if m.Spot > 0 {
		rows = append(rows, []string{"spot", digits(m.Spot, 10)})
	}
	if m.Div != 0 {
		rows = append(rows, []string{"div", digits(m.Div, 10)})
	}
	for _, name := range slices.Sorted(maps.Keys(m.Params)) {
		rows = append(rows, []string{name, digits(m.Params[name], 10)})
	}
	return rows
}

func smileRows(options []marketdata.Option) [][]string {
	rows := [][]string{{"years", "quotes", "forward", "discount", "rate %", "strikes", "ATM vol %"}}
	for len(options) > 0 {
		n, atm := 0, options[0]
		for ; n < len(options) && options[n].Expiry == atm.Expiry; n++ {
			if o := options[n]; math.Abs(o.Strike-o.Forward) < math.Abs(atm.Strike-atm.Forward) {
				atm = o
			}
		}
		rows = append(rows, []string{
			fmt.Sprintf("%.4f", atm.Expiry), strconv.Itoa(n), digits(atm.Forward, 7), fmt.Sprintf("%.5f", atm.Discount),
			zeroPercent(atm.Discount, atm.Expiry), span(options[:n], func(o marketdata.Option) float64 { return o.Strike }), fmt.Sprintf("%.2f", 100*atm.Vol),
		})
		options = options[n:]
	}
	return rows
}

func zeroPercent(discount, t float64) string { return fmt.Sprintf("%.3f", 100*math.Log(1/discount)/t) }

func rateOptionRows(options []marketdata.RateOption) [][]string {
	type option = marketdata.RateOption
	rows := [][]string{{"kind", "vols", "quotes", "expiries", "tenors", "vol range"}}
	for _, kind := range []string{"swaption", "cap"} {
		for _, convention := range []marketdata.VolType{marketdata.Normal, marketdata.Black} {
			group := slices.DeleteFunc(slices.Clone(options), func(o option) bool { return o.Cap != (kind == "cap") || o.VolType != convention })
			if len(group) > 0 {
				rows = append(rows, []string{
					kind, string(convention), strconv.Itoa(len(group)), span(group, func(o option) float64 { return o.Expiry }),
					span(group, func(o option) float64 { return o.Tenor }), span(group, func(o option) float64 { return o.Vol }),
				})
			}
		}
	}
	return rows
}

func futureRows(futures []marketdata.Future) [][]string {
	rows := [][]string{{"delivery", "maturity", "price"}}
	for _, f := range futures {
		rows = append(rows, []string{digits(f.Delivery, 4), digits(f.Maturity, 4), digits(f.Price, 7)})
	}
	return rows
}

func defaultSwapRows(swaps []marketdata.DefaultSwap) [][]string {
	rows := [][]string{{"years", "spread bp", "trigger", "recovery"}}
	for _, s := range swaps {
		rows = append(rows, []string{digits(s.Maturity, 4), digits(s.SpreadBP, 7), digits(s.Trigger, 7), digits(s.Recovery, 4)})
	}
	return rows
}

func pillarRows(curve *marketdata.Curve) [][]string {
	if curve == nil {
		return nil
	}
	rows := [][]string{{"years", "discount", "zero %"}}
	for _, p := range curve.Pillars() {
		rows = append(rows, []string{fmt.Sprintf("%.4f", p.Maturity), fmt.Sprintf("%.6f", p.Discount), zeroPercent(p.Discount, p.Maturity)})
	}
	return rows
}
