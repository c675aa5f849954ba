// Package marketdata holds one day's quotes with the curve and forwards that go with them, and
// cleans them. It knows nothing of files: package load does.
//
// Times are years (dates count Act/365), rates and vols are decimals, and rates compound
// continuously unless a field says otherwise.
package marketdata

import (
	"encoding/json"
	"time"
)

// Market is everything that a calibration reads. Only the quotes to be fitted are required, with
// what prices them: options need Forward and Discount, or else Spot and Curve.
type Market struct {
	Name  string
	AsOf  time.Time // zero when no quote needed a date
	Spot  float64   // 0 when unknown
	Div   float64   // dividend yield
	Curve *Curve    // nil when unknown

	Options      []Option
	RateOptions  []RateOption
	Futures      []Future
	DefaultSwaps []DefaultSwap

	// Params are model parameters to hold, by name.
	Params map[string]float64

	Dropped     []Dropped       // quotes set aside, each with its reason
	Assumptions []string        // what a reader took for granted, one sentence each
	Warnings    []string        // what looks wrong but does not stop a fit
	Inputs      []Input         // the files that the market came from
	Reading     json.RawMessage // the options with which they were read
}

// OptionType tells a call from a put. A vol needs neither, and leaves it empty.
type OptionType string

// The option types.
const (
	Call OptionType = "call"
	Put  OptionType = "put"
)

// Option is a European equity option quoted as a Black vol.
type Option struct {
	Source            string // the file and cell, or any label
	Type              OptionType
	Expiry, Strike    float64
	Forward, Discount float64 // 0 takes them from the market's spot, dividend yield and curve
	Vol               float64
	BidVol, AskVol    float64 // 0 when not quoted
	Weight            float64 // multiplies the squared error; 0 means 1
}

// VolType is the convention of a rate option's vol.
type VolType string

// The conventions of rate vols.
const (
	Normal VolType = "normal"
	Black  VolType = "black"
)

// RateOption is a swaption or a cap, quoted as a vol. Its schedule is Frequency equal periods a
// year from Expiry to Expiry+Tenor. A floor has the vol of the cap with the same terms.
type RateOption struct {
	Source        string
	Cap           bool    // a cap with a flat vol, whose first fixing is at Expiry; else a swaption
	Expiry, Tenor float64 // years
	Frequency     float64 // payments a year; 0 means 1 for a swaption and 4 for a cap
	Strike        float64 // simply compounded; with Relative, an offset from the forward swap rate
	Relative      bool    // Relative with a zero Strike is at the money
	Vol           float64
	VolType       VolType
	Shift         float64 // of a shifted Black vol
	Weight        float64 // multiplies the squared error; 0 means 1
}

// Future is a future on the simple deposit rate from Delivery to Maturity.
type Future struct {
	Source             string
	Delivery, Maturity float64
	Price              float64 // in quote points: 100 less the rate in per cent
	Weight             float64 // multiplies the squared error; 0 means 1
}

// DefaultSwap is a credit or equity default swap, quoted as a par spread.
type DefaultSwap struct {
	Source    string
	Maturity  float64
	SpreadBP  float64
	Trigger   float64 // the share price that triggers an equity default swap; 0 is a CDS
	Recovery  float64
	Frequency float64 // premium payments a year; 0 means 4
	Weight    float64 // multiplies the squared error; 0 means 1
}

// Input identifies a file by its content.
type Input struct {
	Name   string `json:"name"`
	Sheet  string `json:"sheet,omitempty"` // if only one was read
	SHA256 string `json:"sha256"`
}
