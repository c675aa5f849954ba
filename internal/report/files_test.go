package report

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/calibrate/calibrate/calib"
	"github.com/calibrate/calibrate/marketdata"
	"github.com/calibrate/calibrate/pricing"
)

// surface is a result whose model misses each quote by missBP.
func surface(expiries, strikes int, missBP float64) *calib.Result {
	r := &calib.Result{
		Model: "heston", Status: calib.OK, Params: pricing.Params{"v0": 0.04}, Parameters: []calib.Parameter{{Name: "v0", Origin: calib.Fitted}},
		Dropped: []marketdata.Dropped{{Source: "C1", Reason: "crossed"}},
	}
	for i := range expiries {
		for j := range strikes {
			strike := 100 + 5*float64(j-strikes/2)
			vol := 0.2 - math.Log(strike/100)/10
			r.Quotes = append(r.Quotes, calib.Quote{
				Kind: "option", Instrument: pricing.Call, Source: "A1", Expiry: float64(1+i) / 12, Strike: strike, Forward: 100, Discount: 1,
				MarketVol: &vol, ModelVol: new(vol + missBP/1e4), MCVol: new(vol + missBP/1e4), MCStderrBP: new(0.0),
			})
		}
	}
	return r
}

func TestThePageDrawsAnySurfaceOffline(t *testing.T) {
	for _, c := range []struct {
		expiries, strikes int
		missBP            float64
		images            int // the smiles, the heat map and the term structure
	}{{1, 1, 0, 1}, {1, 9, 0, 1}, {9, 1, 3, 1}, {2, 2, 0, 4}, {50, 9, -3, 52}, {200, 3, 1e4, maxPanels + 2}} {
		var out strings.Builder
		if err := HTML(surface(c.expiries, c.strikes, c.missBP), &out); err != nil {
			t.Fatal(err)
		}
		page := out.String()
		if bad := regexp.MustCompile(`NaN|Inf\b|ZgotmplZ|<script|<link|src=|href=|url\(|@import`).FindString(page); bad != "" {
			t.Errorf("%+v: the page has %s", c, bad)
		}
		images := regexp.MustCompile(`(?s)<svg.*?</svg>`).FindAllString(page, -1)
		if len(images) != c.images {
			t.Errorf("%+v: %d images", c, len(images))
		}
		for _, image := range images {
			if err := xml.Unmarshal([]byte(image), new(struct{})); err != nil {
				t.Errorf("%+v: %v", c, err)
			}
		}
	}
}

func TestTheMoneyIsInterpolatedAtTheForward(t *testing.T) {
	r := surface(3, 5, 7)
	for i := range r.Quotes {
		r.Quotes[i].Forward = 101
	}
	want := 1e4 * (0.8**r.Quotes[2].MarketVol + 0.2**r.Quotes[3].MarketVol)
	marks := figuresOf(r, "")[0].atTheMoney().panels[0].marks
	if len(marks) != 3 || math.Abs(marks[1].market-want) > 1e-9 || math.Abs(marks[1].miss()-7) > 1e-9 {
		t.Errorf("got %+v, want %g", marks, want)
	}
}

func TestTheWorkbookHasTypedCellsFrozenHeadersAndCharts(t *testing.T) {
	r, file := surface(3, 5, 7), new(bytes.Buffer)
	if err := Workbook(r, file); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(file)
	if err != nil {
		t.Fatal(err)
	}
	defer book.Close()
	for _, sheet := range []string{"Parameters", "Quotes", "Errors in vol", "Dropped", chartDataSheet} {
		if panes, err := book.GetPanes(sheet); err != nil || !panes.Freeze || panes.YSplit != 1 {
			t.Errorf("%s has panes %+v (%v)", sheet, panes, err)
		}
	}
	header, _ := book.GetCellValue("Quotes", "I1")
	shown, _ := book.GetCellValue("Quotes", "I2")
	raw, _ := book.GetCellValue("Quotes", "I2", excelize.Options{RawCellValue: true})
	if vol, _ := strconv.ParseFloat(raw, 64); header != "market_vol" || shown != "21.054%" || math.Abs(vol-*r.Quotes[0].MarketVol) > 1e-15 {
		t.Errorf("%s shows %s and holds %s", header, shown, raw)
	}
	// The term structure takes the first three rows of data, and each smile five more.
	last, _ := book.Pkg.Load("xl/charts/chart4.xml")
	if chart, _ := last.([]byte); !bytes.Contains(chart, []byte("!$D$15:$D$19")) {
		t.Errorf("the last chart is %s", chart)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, io.ErrShortWrite }

func TestAFailedWriteIsReported(t *testing.T) {
	for i, write := range []func(*calib.Result, io.Writer) error{HTML, Workbook, CSV} {
		if err := write(surface(2, 3, 1), fullDisk{}); !errors.Is(err, io.ErrShortWrite) {
			t.Errorf("format %d: got %v", i, err)
		}
	}
}
