package ocf

import (
	"archive/zip"
	"bytes"
	"fmt"
	"testing"

	"github.com/tallystick/tallystick/test/synthetic"
)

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
