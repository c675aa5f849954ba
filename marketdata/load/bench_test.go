package load_test

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	"github.com/calibrate/calibrate/internal/sample"
	"github.com/calibrate/calibrate/marketdata/load"
)

func benchmarkRead(b *testing.B, write func(io.Writer) error) {
	var data bytes.Buffer
	if err := write(&data); err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	b.SetBytes(int64(data.Len()))
	for b.Loop() {
		if _, err := load.Read(b.Context(), []load.File{{Name: "quotes", Data: data.Bytes()}}, load.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkChain(b *testing.B) {
	for _, rows := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			benchmarkRead(b, func(w io.Writer) error { return sample.WriteChain(b.Context(), w, rows) })
		})
	}
}

func BenchmarkTidyVols(b *testing.B) {
	benchmarkRead(b, func(w io.Writer) error { return sample.WriteDense(b.Context(), w, 2400) })
}

func BenchmarkWorkbook(b *testing.B) {
	benchmarkRead(b, func(w io.Writer) error { return sample.Write(b.Context(), w) })
}
