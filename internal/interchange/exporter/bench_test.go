package exporter_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/interchange/exporter"
	"github.com/tallystick/tallystick/internal/interchange/importer"
	"github.com/tallystick/tallystick/test/pgtest"
	"github.com/tallystick/tallystick/test/storetest"
)

// BenchmarkGrants shows what a dry run and a workbook allocate, which is what writers beside them wait for.
func BenchmarkGrants(b *testing.B) {
	store := storetest.Open(b, pgtest.URL(b), eventstore.Options{Schema: pgtest.Schema(b)})
	var file strings.Builder
	file.WriteString("Holder,Options,Strike,Grant Date,Vesting\n")
	for i := range 4000 {
		fmt.Fprintf(&file, "Holder %d,%d,0.25,2024-01-15,48\n", i/2, 4800+i)
	}
	upload := func(b *testing.B, dryRun bool) {
		request := importer.Request{Store: store, Ledger: "co"}
		request.DryRun = dryRun
		_, err := importer.Upload(b.Context(), request, "f", strings.NewReader(file.String()))
		must(b, err)
	}
	b.Run("dry run", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			upload(b, true)
		}
	})
	upload(b, false)
	b.Run("xlsx", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			must(b, exporter.Write(b.Context(), store.Ledger("co"), exporter.Request{Format: exporter.Workbook}, io.Discard))
		}
	})
}
