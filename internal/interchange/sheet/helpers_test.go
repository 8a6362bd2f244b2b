package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// describe gives a line for each record, with only what the row stated.
func describe(book *Book) []string {
	var lines []string
	for _, s := range book.Securities {
		line := fmt.Sprintf("%s|%s|%s|%s", s.Holder, s.Kind, s.Class, s.Units)
		if s.Price != nil {
			line += " at " + s.Price.String()
		}
		if s.Cost != nil {
			line += " for " + s.Cost.String()
		}
		if s.Currency != "" {
			line += " " + s.Currency
		}
		if !s.Date.IsZero() {
			line += " on " + s.Date.String()
		}
		if s.Terms != nil && s.Terms.VestingMonths > 0 {
			line += fmt.Sprintf(" vesting %d/%d/%d", s.Terms.VestingMonths, s.Terms.CliffMonths, s.Terms.PeriodMonths)
		}
		lines = append(lines, line)
	}
	for _, w := range book.Wallets {
		lines = append(lines, fmt.Sprintf("%s|%s|%s|%s", w.ID, w.Owner, w.Currency, w.Balance))
	}
	return lines
}

func readCSV(text string, options intake.Options) (*Book, *intake.Report) {
	report := &intake.Report{}
	return ReadText("f.csv", []byte(text), options, report), report
}

func readXLSX(t testing.TB, data []byte, options intake.Options) (*Book, *intake.Report) {
	t.Helper()
	archive, err := intake.OpenZip(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	report := &intake.Report{}
	return ReadWorkbook("f.xlsx", archive, options, report), report
}

func wantRecords(t *testing.T, book *Book, report *intake.Report, want ...string) {
	t.Helper()
	if report.Failed() {
		t.Fatalf("refused: %v", report.Errors)
	}
	if diff := cmp.Diff(want, describe(book)); diff != "" {
		t.Errorf("records (-want +got):\n%s", diff)
	}
}

// wantProblems checks that there is exactly one problem for each fragment, in order.
func wantProblems(t *testing.T, problems []intake.Problem, fragments ...string) {
	t.Helper()
	if len(problems) != len(fragments) {
		t.Fatalf("got %d problems, want %d: %v", len(problems), len(fragments), problems)
	}
	for i, fragment := range fragments {
		if !strings.Contains(problems[i].String(), fragment) {
			t.Errorf("problem %q lacks %q", problems[i], fragment)
		}
	}
}

// testSheet is a worksheet whose rows are cells joined by |. A cell is a number
// if it starts with #, a formula with no value if with =, and else inline text.
type testSheet struct {
	name, state string
	rows        []string
	after       string // XML that follows the rows
}

func (s testSheet) xml() string {
	var out strings.Builder
	out.WriteString("<worksheet><sheetData>")
	for _, r := range s.rows {
		if strings.HasPrefix(r, "<") {
			out.WriteString(r)
			continue
		}
		out.WriteString("<row>")
		for c := range strings.SplitSeq(r, "|") {
			switch {
			case strings.HasPrefix(c, "#"):
				out.WriteString("<c><v>" + c[1:] + "</v></c>")
			case strings.HasPrefix(c, "="):
				out.WriteString("<c><f>" + c[1:] + "</f><v/></c>")
			default:
				out.WriteString(`<c t="inlineStr"><is><t>` + c + "</t></is></c>")
			}
		}
		out.WriteString("</row>")
	}
	return out.String() + "</sheetData>" + s.after + "</worksheet>"
}

// testStyles are plain, in pounds, struck through, and in euros.
const testStyles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$£-809]#,##0.00"/><numFmt numFmtId="165" formatCode="0.00\ &quot;€&quot;"/></numFmts>
	<fonts><font><strike val="0"/></font><font><strike/></font></fonts>
	<cellXfs><xf/><xf numFmtId="164"/><xf fontId="1"/><xf numFmtId="165"/></cellXfs></styleSheet>`

func workbookOf(t testing.TB, properties, sharedStrings string, sheets ...testSheet) []byte {
	t.Helper()
	parts := map[string]string{"xl/sharedStrings.xml": "<sst>" + sharedStrings + "</sst>"}
	listed, links := "", `<Relationship Id="s" Type="x/sharedStrings" Target="/xl/sharedStrings.xml"/>`
	parts["xl/styles.xml"], links = testStyles, links+`<Relationship Id="f" Type="x/styles" Target="styles.xml"/>`
	for i, s := range sheets {
		listed += fmt.Sprintf(`<sheet name=%q state=%q r:id="r%d"/>`, s.name, s.state, i)
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="worksheets/%d.xml"/>`, i, i)
		parts[fmt.Sprintf("xl/worksheets/%d.xml", i)] = s.xml()
	}
	parts[grid.WorkbookPath] = `<workbook xmlns:r="r"><workbookPr ` + properties + `/><sheets>` + listed + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + links + "</Relationships>"
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for name, content := range parts {
		w, err := archive.Create(name)
		if err == nil {
			_, err = w.Write([]byte(content))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := archive.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}
