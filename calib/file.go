package calib

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/calibrate/calibrate/marketdata"
)

// maxResultBytes limits the file that ReadResult accepts.
const maxResultBytes = 256 << 20

// WriteJSON writes the result file. Nothing is written unless the whole result can be encoded.
func (r *Result) WriteJSON(w io.Writer) error {
	data, err := json.MarshalIndent(r, "", "  ") // an Encoder's indenting copies a large result many times
	if err == nil {
		_, err = w.Write(append(data, '\n'))
	}
	return err
}

// ReadResult reads a result file, or just {"model": ..., "params": {...}}. A file that is neither,
// or is of a newer format than this release knows, gets an InputError.
func ReadResult(r io.Reader) (*Result, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxResultBytes+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxResultBytes {
		return nil, notAResult(fmt.Sprintf("it is larger than %d MB", maxResultBytes>>20))
	}
	data = bytes.TrimPrefix(data, []byte("\ufeff"))

	// The format comes first, since a newer one may have changed any other field.
	var version struct {
		Format int `json:"format"`
	}
	if err := json.Unmarshal(data, &version); err != nil {
		return nil, decodingError(data, err)
	}
	if version.Format > Format {
		return nil, &marketdata.InputError{
			Cause:  fmt.Sprintf("the result has format %d, and this release reads formats up to %d", version.Format, Format),
			Remedy: "use a newer release of calibrate",
		}
	}
	result := new(Result)
	if err := json.Unmarshal(data, result); err != nil {
		return nil, decodingError(data, err)
	}
	if len(result.Params) == 0 {
		return nil, notAResult(`it has no "params"`)
	}
	return result, nil
}

func decodingError(data []byte, err error) error {
	var syntax *json.SyntaxError
	var mismatch *json.UnmarshalTypeError
	switch {
	case errors.Is(err, marketdata.ErrInput):
		return err
	case errors.As(err, &syntax):
		line := 1 + bytes.Count(data[:min(int(syntax.Offset), len(data))], []byte("\n"))
		return notAResult(fmt.Sprintf("line %d: %v", line, err))
	case errors.As(err, &mismatch) && mismatch.Field != "":
		return notAResult(fmt.Sprintf("%q cannot be a JSON %s", mismatch.Field, mismatch.Value))
	case errors.As(err, &mismatch):
		return notAResult("a JSON " + mismatch.Value + " stands where an object should")
	}
	return notAResult(err.Error())
}

func notAResult(why string) error {
	return &marketdata.InputError{
		Cause:  "not a result file: " + why,
		Remedy: `give a file written by -out, or {"model": "heston", "params": {"v0": 0.04, ...}}`,
	}
}
