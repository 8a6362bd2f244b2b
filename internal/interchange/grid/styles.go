package grid

import (
	"encoding/xml"
	"regexp"
	"strings"

	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

// style is what a workbook's formatting says about a cell's meaning.
type style struct {
	Struck   bool
	Currency string // that a number is shown in
}

type stylesPart struct {
	Formats []struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	} `xml:"numFmts>numFmt"`
	Fonts []struct {
		Strike *struct {
			Value string `xml:"val,attr"`
		} `xml:"strike"`
	} `xml:"fonts>font"`
	Styles []struct {
		Format int `xml:"numFmtId,attr"`
		Font   int `xml:"fontId,attr"`
	} `xml:"cellXfs>xf"`
}

func (w *workbook) readStyles(decoder *xml.Decoder) error {
	var part stylesPart
	if err := decoder.Decode(&part); err != nil {
		return err
	}
	currencies := make(map[int]string)
	for _, format := range part.Formats {
		currencies[format.ID] = currencyInFormat(format.Code)
	}
	for _, listed := range part.Styles {
		s := style{Currency: currencies[listed.Format]}
		if listed.Font >= 0 && listed.Font < len(part.Fonts) {
			strike := part.Fonts[listed.Font].Strike
			s.Struck = strike != nil && strike.Value != "0" && strike.Value != "false"
		}
		w.styles = append(w.styles, s)
	}
	return nil
}

// A number format shows a currency as [$€-407], as "CHF" or as a bare sign.
var formatLiteral = regexp.MustCompile(`\[\$[^\]-]+|"[^"]+"|\p{Sc}`)

func currencyInFormat(format string) string {
	for _, literal := range formatLiteral.FindAllString(format, -1) {
		if code, _ := spelling.CurrencyOf(strings.Trim(strings.TrimPrefix(literal, "[$"), `" `)); code != "" {
			return code
		}
	}
	return ""
}
