package reference

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

// DuffieKanModel decodes the parameters of cir3, a2_3 or a1_3 of Nunes, Clewlow and Hodges.
func DuffieKanModel[Params any](tb testing.TB, name string) Params {
	tb.Helper()
	var file struct{ Models map[string]Params }
	data, err := os.ReadFile(Path("duffie_kan_models.json"))
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return file.Models[name]
}

// DuffieKanTable is duffie_kan.csv with each instrument's terms as "calibrate price" takes them.
// The column unit turns a price into the table's, and exact_method names the method of its exact column.
func DuffieKanTable(tb testing.TB) []Row {
	tb.Helper()
	rows := Table(tb, "duffie_kan.csv")
	for _, row := range rows {
		kind, proxy := strings.CutSuffix(row["instrument"], "_proxy")
		row["instrument"], row["unit"], row["exact_method"] = strings.ReplaceAll(kind, "_", "-"), "100", "exact"
		if proxy {
			row["exact_method"] = "exact-duration"
		}
		switch kind {
		case "swap_rate":
			row["frequency"] = "2"
		case "coupon_bond_future":
			row["coupon"], row["frequency"] = "0.08", "2"
		case "coupon_bond_call":
			row["coupon"], row["strike"] = "0.06", fmt.Sprint(row.Number("strike")/100)
		case "floor":
			row["expiry"], row["tenor"], row["maturity"] = "0.25", "4.75", ""
		case "zero_bond_call":
		default:
			row["unit"] = "1"
		}
	}
	return rows
}
