package sheet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

func BenchmarkReadText(b *testing.B) {
	for name, c := range map[string]struct{ header, row string }{
		"certificates": {"Holder,Class,Shares,Price,Date,Status,Email,Role", "Holder %[1]d,Common Stock,\"1,%03[2]d\",$0.25,01/15/2024,Outstanding,h%[1]d@example.com,Employee"},
		"grants":       {"Holder,Options,Strike,Grant Date,Vesting", "Holder %d,4%03d,0.25,2024-01-15,\"4 years monthly, 1 year cliff\""},
		"summary":      {"Holder,Common,Series A,Options,%", "Holder %d,7%03[2]d,,1%03[2]d,0.01%%"},
	} {
		var file strings.Builder
		file.WriteString(c.header + "\n")
		for i := range 10_000 {
			fmt.Fprintf(&file, c.row+"\n", i, i%997)
		}
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, report := readCSV(file.String(), intake.Options{}); report.Failed() {
					b.Fatal(report.Errors[0])
				}
			}
		})
	}
}
