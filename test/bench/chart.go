package bench

import (
	"fmt"
	"html"
	"strings"
)

type bar struct {
	label    string
	rate     float64
	baseline bool // starts a group
}

// Chart draws the transfer rates as SVG, if they were measured.
func (r *Report) Chart() (svg string, measured bool) {
	const labelWidth, barWidth, rowHeight = 250, 400, 28
	var fastest float64
	for _, b := range r.bars {
		fastest = max(fastest, b.rate)
	}
	var body strings.Builder
	y := 32
	for _, b := range r.bars {
		colour := "#1f6f63"
		if b.baseline {
			colour, y = "#9aa3a8", y+12
		}
		width := int(barWidth * b.rate / fastest)
		fmt.Fprintf(&body, `<text x="%d" y="%d" text-anchor="end">%s</text><rect x="%d" y="%d" width="%d" height="20" rx="2" fill="%s"/><text x="%d" y="%[2]d">%[9]s</text>`+"\n",
			labelWidth-10, y+15, html.EscapeString(b.label), labelWidth, y, width, colour, labelWidth+width+8, formatCount(int(b.rate)))
		y += rowHeight
	}
	return fmt.Sprintf(`<svg xmlns="http://www.w3.org/2000/svg" width="730" height="%d" font-family="system-ui, sans-serif" font-size="14" fill="#1c2326">
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="%d" y="26" font-weight="600">Durable transfers a second</text>
%s</svg>
`, y+12, labelWidth, body.String()), len(r.bars) > 0
}
