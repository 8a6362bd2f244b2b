package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-isatty"
)

// progressBar redraws one line on a terminal, and elsewhere adds a line now and then.
type progressBar struct {
	out      io.Writer
	terminal bool
	label    string
	line     string // the latest, shown or not
	shown    string
	shownAt  time.Time
}

func newProgressBar(out io.Writer) *progressBar {
	return &progressBar{out: out, terminal: isTerminal(out)}
}

func isTerminal(out io.Writer) bool {
	file, ok := out.(*os.File)
	return ok && isatty.IsTerminal(file.Fd())
}

func (b *progressBar) show(label string, done, total int64) {
	const width = 30
	if label != b.label {
		b.end()
		b.label = label
	}
	percent := int64(100)
	if done < total {
		percent = 100 * done / total
	}
	b.line = fmt.Sprintf("%s [%-*s] %3d%%  %d/%d", label, width, strings.Repeat("#", int(percent*width/100)), percent, done, total)
	pause := 2 * time.Second
	if b.terminal {
		pause = 100 * time.Millisecond
	}
	if time.Since(b.shownAt) >= pause {
		b.draw()
	}
}

func (b *progressBar) draw() {
	switch {
	case b.line == b.shown:
	case b.terminal:
		fmt.Fprintf(b.out, "\r%s\x1b[K", b.line)
	default:
		fmt.Fprintln(b.out, b.line)
	}
	b.shown, b.shownAt = b.line, time.Now()
}

// end shows the last state and leaves the line.
func (b *progressBar) end() {
	if b.draw(); b.terminal && b.shown != "" {
		fmt.Fprintln(b.out)
	}
	b.line, b.shown = "", ""
}
