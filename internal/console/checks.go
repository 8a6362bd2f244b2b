package console

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/projections"
)

type checksData struct {
	Head     eventstore.Head
	Rebuild  *eventstore.Rebuild
	Verified *projections.Verification
	Warnings []cell // those of Verified in people's words, each linked to the entry to restate
	Problem  string
}

func checksPage(p *page) (checksData, error) { return checksData{Head: p.view.Head}, nil }

// runCheck does long work and shows its outcome: as a page or, for the script, as a stream with progress.
func (p *page) runCheck(work func(d *checksData, progress func(position, head int64)) error) error {
	var d checksData
	if err := work(&d, p.progress()); err != nil {
		_, detail := httpapi.Explain(err)
		d.Problem = sentence(detail)
	}
	if !p.wantsStream() {
		return p.renderInView(http.StatusOK, "checks", func() (any, error) {
			d.Head = p.view.Head
			return d, nil
		})
	}
	return p.pushOutcome("checks", d)
}

func runVerify(p *page) error {
	return p.runCheck(func(d *checksData, progress func(position, head int64)) error {
		options := projections.VerifyOptions{Progress: progress}
		if noted := strings.TrimSpace(p.Param("hash")); noted != "" {
			if err := options.Noted.UnmarshalText([]byte(noted)); err != nil {
				return err
			}
		}
		verified, err := projections.Verify(p.ctx, p.ledger, options)
		if err != nil {
			return err
		}
		d.Verified = &verified
		return p.inView(func() error {
			d.Warnings = mapped(verified.Warnings, p.warningInWords)
			return nil
		})
	})
}

var entryToRestate = regexp.MustCompile(` \(entry ([^ ]+)\)$`)

func (p *page) warningInWords(warning eventstore.Problem) cell {
	c := plain(p.inWords(entryToRestate.ReplaceAllString(warning.Detail, ""), nil))
	if entry := entryToRestate.FindStringSubmatch(warning.Detail); entry != nil {
		c.Link = p.To("entries", entry[1])
	}
	return c
}

func startRebuild(p *page) error {
	job, err := p.ledger.StartRebuild(p.ctx)
	if err != nil {
		return err
	}
	return p.redirect(p.To("checks") + "?rebuild=" + job.ID)
}

// followRebuild runs a job that has been started. If the browser leaves, the server resumes it.
func followRebuild(p *page) error {
	return p.runCheck(func(d *checksData, progress func(position, head int64)) error {
		err := p.ledger.RunRebuild(p.ctx, p.id(), func(job eventstore.Rebuild) { progress(job.Position, job.Head) })
		if job, lookUp := p.ledger.Rebuild(p.ctx, p.id()); lookUp == nil && job.Status != eventstore.RebuildRunning {
			d.Rebuild = &job
			return nil
		}
		return err
	})
}
