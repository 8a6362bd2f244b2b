package sheet

import (
	"testing"

	"github.com/tallystick/tallystick/internal/interchange/intake"
)

var certificates = testSheet{name: "Certificates", rows: []string{
	"Made-Up Co.", "Holder|Class|Shares|Price|Cash Paid|Date",
	"Ada|Common|#1000|#0.30000000000000004|=C3*D3|#45379", "Bo|Common|#1.234|#1.1000000000000001|=C4*D4|#45380.5", "Total||=SUM(C3:C4)",
}}

var certificateRecords = []string{"Ada|shares|Common|1000 at 0.3 on 2024-03-28", "Bo|shares|Common|1.234 at 1.1 on 2024-03-29"}

func TestWorkbook(t *testing.T) {
	summary := func(name, ada string) testSheet {
		return testSheet{name: name, rows: []string{"Name|Common (CS)|Options|Total", "Ada|" + ada + "||=B2+C2", "Bo|#1.234|#7|=B3+C3", "|=SUM(B2:B3)"}}
	}
	for name, c := range map[string]struct {
		properties, strings string
		sheets              []testSheet
		options             intake.Options
		want, warnings      []string
		refusal             string
	}{
		"typed cells": {sheets: []testSheet{certificates}, want: certificateRecords},
		"1904 dates": {
			properties: `date1904="true"`, sheets: []testSheet{{name: "S", rows: []string{"Holder|Shares|Date", "Ada|#1|#43917"}}},
			want: []string{"Ada|shares||1 on 2024-03-28"},
		},
		"shared, rich and sparse cells": {
			strings: "<si><r><t>A</t></r><r><t>da_x000D_Li</t></r><rPh><t>エイダ</t></rPh></si>",
			sheets:  []testSheet{{name: "Series A", rows: []string{"|Holder||Shares", `<row r="9"><c r="B9" t="s"><v>0</v></c><c r="D9"><f>1+1</f><v>2</v></c></row>`}}},
			want:    []string{"Ada Li|shares|Series A|2"},
		},
		"currencies that only the number format shows": {
			sheets: []testSheet{{name: "S", rows: []string{"Holder|Shares|Price",
				`<row><c t="str"><v>Ada</v></c><c><v>1</v></c><c s="1"><v>2</v></c></row>`, `<row><c t="str"><v>Bo</v></c><c><v>3</v></c><c s="3"><v>4</v></c></row>`}}},
			want: []string{"Ada|shares||1 at 2 GBP", "Bo|shares||3 at 4 EUR"},
		},
		"rows that are struck through or hidden": {
			sheets: []testSheet{{name: "S", rows: []string{"Holder|Shares", "Ada|#1",
				`<row><c t="str" s="2"><v>Bo</v></c><c s="2"><v>5</v></c></row>`, `<row hidden="1"><c t="str"><v>Cy</v></c><c><v>9</v></c></row>`}}},
			want: []string{"Ada|shares||1", "Bo|shares||5", "Cy|shares||9"}, warnings: []string{`"Bo" is struck through`, `"Cy" is hidden`},
		},
		"merged holder": {
			sheets: []testSheet{{name: "S", rows: []string{"Holder|Shares", "Ada|#1", "|#2"}, after: `<mergeCells><mergeCell ref="A2:A3"/></mergeCells>`}},
			want:   []string{"Ada|shares||1", "Ada|shares||2"},
		},
		"merged quantity": {
			sheets:  []testSheet{{name: "S", rows: []string{"Holder|Shares", "Ada|#1", "Bo|"}, after: `<mergeCells><mergeCell ref="B2:B3"/></mergeCells>`}},
			refusal: `sheet "S", row 3, column "Shares": the cell is merged`,
		},
		"other sheets": {
			sheets: []testSheet{{name: "Notes", rows: []string{"Ask Ada"}}, {name: "Old", state: "hidden", rows: certificates.rows}, {name: "Empty"},
				{name: "Chart", rows: append([]string{ForReadingOnly}, certificates.rows...)}, certificates},
			want: certificateRecords, warnings: []string{`"Old": the sheet is hidden`, `"Notes", row 1: not imported`},
		},
		"a summary beside its certificates counts once": {
			sheets: []testSheet{summary("Summary", "#1000"), certificates}, want: append(certificateRecords[:2:2], "Bo|option||7"),
		},
		"a summary that disagrees": {
			sheets: []testSheet{summary("Summary", "#999"), certificates}, want: append(certificateRecords[:2:2], "Bo|option||7"),
			warnings: []string{`gives "Ada" 999 units (shares), but the detailed rows, which were imported, give 1000`},
		},
		"two summaries": {sheets: []testSheet{summary("2023", "#1"), summary("2024", "#2")}, refusal: "pass --sheet NAME"},
		"one of two summaries": {
			sheets: []testSheet{summary("Then", "#1"), summary("Now", "#2")}, options: intake.Options{Sheet: "now"},
			want: []string{"Ada|shares|Common (CS)|2", "Bo|shares|Common (CS)|1.234", "Bo|option||7"},
		},
		"no such sheet":          {sheets: []testSheet{certificates}, options: intake.Options{Sheet: "X"}, refusal: `its sheets are "Certificates"`},
		"a formula never worked": {sheets: []testSheet{{name: "S", rows: []string{"Holder|Shares", "Ada|=1+1"}}}, refusal: "formula with no saved value"},
		"a missing shared text":  {sheets: []testSheet{{name: "S", rows: []string{`<row><c t="s"><v>4</v></c></row>`}}}, refusal: "damaged"},
		"XML cut short":          {sheets: []testSheet{{name: "S", rows: []string{"<row><c><v><v>"}}}, refusal: "damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			book, report := readXLSX(t, workbookOf(t, c.properties, c.strings, c.sheets...), c.options)
			if c.refusal != "" {
				wantProblems(t, report.Errors, c.refusal)
				return
			}
			wantRecords(t, book, report, c.want...)
			wantProblems(t, report.Warnings, c.warnings...)
		})
	}
}

func FuzzWorksheet(f *testing.F) {
	f.Add(`<row r="2"><c r="A2" t="s"><v>0</v></c><c r="B2"><f>A1</f><v>1E3</v></c></row><row><c/><c t="b"><v>1</v></c></row>`, `<mergeCell ref="A2:A3"/>`)
	f.Fuzz(func(t *testing.T, rows, after string) {
		data := workbookOf(t, "", "<si><t>Ada</t></si>", testSheet{name: "S", rows: []string{"Holder|Shares|Date", rows}, after: after})
		book, report := readXLSX(t, data, intake.Options{})
		checkBook(t, book, report)
	})
}
