package sheet

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// The reader's guesses depend on each other, so this tries them in combinations that nobody wrote down.
func TestAnyMixOfHeadersAndCellsIsReadOrRefused(t *testing.T) {
	names := "Ann|Bo*|Cy (1)|Total|Founders|Options|Option pool|Less: treasury|Series A|Granted|Former members|"
	counts := "100|100|200|300|0|-100|50%|$5|"
	dates := "2020-01-15|2021-03-04|"
	columns := [][2]string{
		{"Holder", names}, {"From", names}, {"To", names}, {"Account", names}, {"", names},
		{"Shares", counts}, {"Options", counts}, {"Common", counts}, {"Series A", counts}, {"Balance", counts}, {"Total", counts},
		{"Outstanding", counts}, {"Cancelled", counts}, {"Exercisable", counts}, {"%", counts}, {"Other", counts}, {"Price", counts},
		{"Conversion Ratio", counts}, {"Date", dates}, {"Ceased", dates}, {"Expiry", dates},
		{"Status", "Active|Cancelled|Pending|No|?|"}, {"Current member?", "Yes|No|"}, {"Notes", "Void|RSU|a@b.c|"},
		{"Class", "Common|Series A|Options|"}, {"Type", "SAFE|Option|Loan|Common|"}, {"Action", "Issue|Transfer|Buyback|Exercise|"},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		picked := [][2]string{columns[0]}
		for range 1 + random.IntN(5) {
			picked = append(picked, columns[random.IntN(len(columns))])
		}
		var lines []string
		for row := range 1 + random.IntN(7) {
			var cells []string
			for _, column := range picked {
				choices := strings.Split(column[min(row, 1)], "|")
				cells = append(cells, choices[random.IntN(len(choices))])
			}
			lines = append(lines, strings.Join(cells, ","))
		}
		text := strings.Join(lines, "\n")
		book, report := readCSV(text, intake.Options{})
		if checkBook(t, book, report); t.Failed() {
			t.Fatalf("in the file:\n%s", text)
		}
	}
}
