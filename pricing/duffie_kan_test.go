package pricing

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/internal/reference"
)

// paperModel reads cir3, a2_3 or a1_3 of Nunes, Clewlow and Hodges.
func paperModel(tb testing.TB, name string) Params {
	tb.Helper()
	var file struct{ Models map[string]Params }
	data, err := os.ReadFile(reference.Path("duffie_kan_models.json"))
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return file.Models[name]
}

// paperInstrument adds the terms that the table leaves to its notes. unit turns a price into the table's.
func paperInstrument(row reference.Row) (in Instrument, unit float64) {
	in.Kind = Kind(strings.TrimSuffix(row["instrument"], "_proxy"))
	for _, term := range []string{"expiry", "delivery", "maturity", "strike"} {
		in.Set(term, row.Number(term))
	}
	switch in.Kind {
	case "swap_rate":
		in.Frequency = 2
	case "coupon_bond_future":
		in.Coupon, in.Frequency = 0.08, 2
	case "coupon_bond_call":
		in.Coupon, in.Strike = 0.06, in.Strike/100
	case "floor":
		in.Expiry, in.Tenor = 0.25, 4.75
	case "zero_bond_call":
	default:
		return in, 1
	}
	return in, 100
}

func TestDuffieKanReference(t *testing.T) {
	worst := map[string]float64{}
	for _, row := range reference.Table(t, "duffie_kan.csv") {
		in, unit := paperInstrument(row)
		for column, method := range map[string]string{"gaussian": "gaussian", "first_order": "first-order", "exact": "exact"} {
			want := row.Number(column)
			tolerance := 1e-8 * want
			switch row["instrument"] + " " + method {
			case "coupon_bond_call exact":
				tolerance = 1e-7
			case "coupon_bond_call_proxy exact":
				method = "exact-duration"
			}
			v := mustValue(t, Simulation{}, Request{Model: "duffie-kan", Method: method, Params: paperModel(t, row["model"]), Instrument: in})[0]
			miss := math.Abs(unit*v.Price-want) / tolerance
			if worst[method] = max(worst[method], miss); !(miss <= 1) {
				t.Errorf("table %s, %+v, %s: got %.10g, want %.10g", row["table"], in, method, unit*v.Price, want)
			}
		}
	}
	t.Log("largest share of the tolerance:", worst)
}

func BenchmarkDuffieKanFloor(b *testing.B) {
	model, _ := Lookup("duffie-kan")
	params, x, _ := model.arrange(paperModel(b, "cir3"))
	book := &Book{Params: params, Instruments: []Instrument{{Kind: Floor, Expiry: 0.25, Tenor: 4.75, Frequency: 4, Strike: 0.060456}}}
	for _, name := range []string{"first-order", "exact"} {
		b.Run(name, func(b *testing.B) {
			method, _ := model.Method(name)
			for b.Loop() {
				pricer, _ := method.New(book)
				if err := pricer.Price(b.Context(), x, &Values{Price: make([]float64, 1)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
