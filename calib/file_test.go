package calib

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"github.com/calibrate/calibrate/marketdata"
)

func TestAResultSurvivesItsFile(t *testing.T) {
	var first, second bytes.Buffer
	if err := fitToy(t, toyMarket(parabola, toyTruth), Options{}, toy(t)).WriteJSON(&first); err != nil {
		t.Fatal(err)
	}
	read, err := ReadResult(bytes.NewReader(first.Bytes()))
	if err != nil {
		t.Fatal(err)
	}
	if err := read.WriteJSON(&second); err != nil || first.String() != second.String() || strings.Contains(first.String(), "null") {
		t.Errorf("%v: wrote\n%s\nand then\n%s", err, &first, &second)
	}
}

func TestReadResult(t *testing.T) {
	r, err := ReadResult(strings.NewReader(`{"model": "m", "params": {"a": [1, 2]}}`))
	if err != nil || r.Model != "m" || r.Params["a[1]"] != 2 {
		t.Errorf("got %+v, %v", r, err)
	}
	for text, want := range map[string]string{
		`{"format": 2, "params": "changed"}`: "newer release",
		"{\n\"model\": oops}":                "line 2",
		`{"model": 3}`:                       `"model" cannot be a JSON number`,
		`{"params": {"a": "x"}}`:             "parameter a: not a number",
		`{"model": "m"}`:                     `no "params"`,
		`[1]`:                                "array",
		``:                                   "not a result file",
	} {
		if _, err := ReadResult(strings.NewReader(text)); !errors.Is(err, marketdata.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}
