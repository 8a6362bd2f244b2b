package exporter

import (
	"bufio"
	"context"
	"encoding/csv"
	"io"

	"github.com/tallystick/tallystick/internal/interchange/grid"
	"github.com/tallystick/tallystick/internal/interchange/spelling"
)

func writeCSV(ctx context.Context, w io.Writer, t table) error {
	buffer := bufio.NewWriter(w)
	// Without a byte-order mark, Excel takes the file for one in the local code page.
	if _, err := buffer.WriteString("\ufeff"); err != nil {
		return err
	}
	out := csv.NewWriter(buffer)
	out.UseCRLF = true
	record := make([]string, len(t.columns))
	for i, c := range t.columns {
		record[i] = grid.Escape(c.text)
	}
	if err := out.Write(record); err != nil {
		return err
	}
	err := t.rows(ctx, func(values ...value) error {
		for i, v := range values {
			record[i] = v.inText()
		}
		return out.Write(record)
	})
	if err != nil {
		return err
	}
	return buffer.Flush()
}

func (v value) inText() string {
	switch {
	case v.text == "":
		return ""
	case v.kind == textValue:
		return grid.Escape(v.text)
	case v.kind == numberValue:
		return spelling.Plain(v.text)
	case v.kind == percentValue:
		return spelling.Plain(v.text) + "%"
	}
	return v.text
}
