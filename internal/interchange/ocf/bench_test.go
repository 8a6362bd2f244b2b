package ocf

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"testing"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/test/synthetic"
)

func BenchmarkExportOfVestingGrants(b *testing.B) {
	for _, grants := range []int{2_000, 20_000} {
		b.Run(fmt.Sprint(grants), func(b *testing.B) {
			ledger := newLedger(b, openStore(b))
			tx := must(ledger.Begin(b.Context(), eventstore.TxOptions{}))
			defer tx.Rollback()
			must(commands.In(tx, commands.DefineClass{ID: "com", Name: "Common", Unlimited: true}))
			for i := range grants {
				id := fmt.Sprint(i)
				must(commands.In(tx, commands.RegisterHolder{ID: id, Name: id}))
				must(commands.In(tx, commands.GrantInstrument{
					ID: id, Type: domain.InstrumentOption, Holder: id, Class: "com", Units: number(1000 + i), ExercisePrice: one,
					Vesting: &domain.Vesting{Months: 48, CliffMonths: 12}, EffectiveDate: day("2022-01-01").AddDays(i / 20),
				}))
			}
			if err := tx.Commit(); err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			for b.Loop() {
				view(b, ledger, func(v *eventstore.View) (any, error) { return nil, Export(b.Context(), v, io.Discard, domain.Date{}) })
			}
		})
	}
}

func BenchmarkImport(b *testing.B) {
	for _, transactions := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(transactions), func(b *testing.B) {
			var data bytes.Buffer
			if err := synthetic.Write(&data, transactions); err != nil {
				b.Fatal(err)
			}
			store, files := openStore(b), must(zip.NewReader(bytes.NewReader(data.Bytes()), int64(data.Len())))
			for b.Loop() {
				mustImport(b, newLedger(b, store), files)
			}
		})
	}
}
