package tidy

// Template returns every table with only its header, after a page that explains them.
func Template() []Table {
	help := Table{Name: "Help", Header: []string{"Fill in the sheets that you need and leave the rest empty; then run: calibrate -quotes FILE"}}
	for _, line := range []string{
		"Times are years, tenors such as 6M, or dates. Dates need asof on the Market sheet.",
		"Rates and vols are decimals (0.04), or cells formatted as per cent (4%). Rates compound continuously.",
		"Market: the valuation date, spot, flat rate and dividend yield. Add a row for each parameter to hold, such as rho_sr.",
		"Options: expiry, strike, and a vol, a price, or a bid and an ask. Prices need a type, call or put.",
		"Options without a forward and a discount take them from the spot, the dividend yield and the rate or curve.",
		"Curve: maturity, and one of discount, zero and par. Par rates pay frequency coupons a year (default 1).",
		"Swaptions: expiry, tenor, and a normal or Black vol. No strike is at the money; frequency defaults to 1.",
		"Caps: maturity, and a flat normal or Black vol. The first period is left out; frequency defaults to 4.",
		"Futures: the deposit's delivery and maturity, and 100 less its rate in per cent.",
		"Default swaps: maturity and spread_bp. A trigger is a share price; recovery defaults to 0.4 and frequency to 4.",
		"To see how the workbook is understood, run: calibrate inspect -quotes FILE",
	} {
		help.Rows = append(help.Rows, []Cell{text(line)})
	}
	return []Table{
		help,
		{"Market", []string{"name", "value"}, [][]Cell{{text("asof")}, {text("spot")}, {text("rate")}, {text("div")}}},
		{"Options", []string{"expiry", "strike", "vol", "type", "price", "bid", "ask", "forward", "discount", "weight"}, nil},
		{"Curve", []string{"maturity", "discount", "zero", "par", "frequency"}, nil},
		{"Swaptions", []string{"expiry", "tenor", "normal_vol", "black_vol", "strike", "shift", "frequency"}, nil},
		{"Caps", []string{"maturity", "normal_vol", "black_vol", "strike", "shift", "frequency"}, nil},
		{"Futures", []string{"delivery", "maturity", "price"}, nil},
		{"Default swaps", []string{"maturity", "spread_bp", "trigger", "recovery", "frequency"}, nil},
	}
}
