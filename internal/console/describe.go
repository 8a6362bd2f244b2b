package console

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	q "github.com/tallystick/tallystick/projections"
)

const maxChangesShown = 8

// explainChanges says what has happened since a stale form was opened, and moves its cursor past that.
func (p *page) explainChanges(f, named *filling) error {
	f.Problem = "Nothing was recorded, because the books changed after you opened this form. Check what you typed against that, then submit it again."
	return p.inView(func() error {
		since := eventstore.ReadOptions{From: f.Cursor + 1, Limit: 100}
		f.Cursor = p.view.Head.Position
		query, err := p.concerns(named)
		if err != nil || len(query) == 0 {
			return err
		}
		var last string
		for e, err := range p.view.Read(p.ctx, query, since) {
			if err != nil {
				return err
			}
			if len(f.Changes) == maxChangesShown {
				f.Changes = append(f.Changes, "And more.")
				break
			} else if text := p.Describe(e); text != "" && e.Metadata.EntryID != last {
				f.Changes, last = append(f.Changes, text+e.RecordedAt.Format(", at 15:04 UTC")+by(e.Metadata.Actor)+"."), e.Metadata.EntryID
			}
		}
		return nil
	})
}

func by(actor string) string {
	if actor == "" {
		return ""
	}
	return " by " + actor
}

// concerns selects the events about the things that a form names.
func (p *page) concerns(f *filling) (query eventstore.Query, err error) {
	about := func(tag func(string) string, id string) {
		if id != "" {
			query = append(query, eventstore.Item{Tags: []string{tag(id)}})
		}
	}
	namesHolders := slices.ContainsFunc(f.Fields, func(f field) bool { return f.Kind == holderField })
	for _, field := range f.Fields {
		switch {
		case field.Value == "":
		case field.Kind == holderField:
			about(domain.HolderTag, field.Value)
		case field.Kind == walletField:
			about(domain.WalletTag, field.Value)
		case field.Kind == planField:
			about(domain.PlanTag, field.Value)
		case field.Kind == classField && namesHolders:
			about(domain.ClassTermsTag, field.Value)
			about(domain.ClassSupplyTag, field.Value)
		case field.Kind == classField:
			about(domain.ClassTag, field.Value)
		case field.Kind == instrumentField:
			i, _ := q.GetInstrument(p.ctx, p.view, q.ByID{ID: field.Value}) // without it, less is said
			about(domain.InstrumentTag, field.Value)
			about(domain.ClassTermsTag, i.Class)
			about(domain.ClassSupplyTag, i.Class)
		case field.Kind == fixedField:
			entry, err := p.view.Entry(p.ctx, field.Value, 1)
			if err != nil {
				return nil, err
			}
			for _, tag := range entry[0].Tags[:min(len(entry[0].Tags), 100)] {
				query = append(query, eventstore.Item{Tags: []string{tag}})
			}
		}
	}
	return query, nil
}

func (p *page) describeEntry(id string) (string, error) {
	entry, err := q.GetEntry(p.ctx, p.view, q.EntryQuery{EntryID: id})
	if err != nil {
		return "", err
	} else if n := len(entry.History); n > 0 && entry.History[n-1].Split == nil {
		return p.describeShares(entry.History[n-1].ShareEntry), nil
	}
	for _, e := range entry.Events {
		if text := p.Describe(e); text != "" {
			return text, nil
		}
	}
	return words(entry.Command), nil
}

// Done says what the form that led here recorded, if one did.
func (p *page) Done() string {
	if p.view == nil || p.Param(paramDone) == "" {
		return ""
	}
	text, _ := p.describeEntry(p.Param(paramDone))
	return text
}

var wordStart = regexp.MustCompile(`([a-z])([A-Z])`)

// Describe says what one of the ledger's own events did, or nothing if another in its entry says it better.
func (p *page) Describe(e eventstore.Event) string {
	name, own := strings.CutPrefix(e.Type, eventstore.ReservedPrefix)
	switch {
	case !own:
		return ""
	case slices.Contains(domain.SplitTypes(), e.Type):
		s, _ := eventstore.Decode[domain.ClassSplit](e)
		return fmt.Sprintf("%s of %s, %s for %s", words(s.Kind()), p.ClassName(s.Class), figure(s.RatioTo), figure(s.RatioFrom))
	case slices.Contains(domain.ShareEntryTypes(), e.Type):
		if entry, _ := eventstore.Decode[domain.ShareEntry](e); !entry.IsSplit() {
			return p.describeShares(entry)
		}
		return ""
	}
	// Enough of any other event to describe it.
	facts, _ := eventstore.Decode[struct {
		Amount   string `json:"amount"`
		Currency string `json:"currency"`
		From     string `json:"from"`
		To       string `json:"to"`
		Wallet   string `json:"wallet_id"`
		Name     string `json:"name"`
	}](e)
	text := words(strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2")))
	if facts.Amount != "" {
		text += ": " + strings.TrimSpace(figure(facts.Amount)+" "+facts.Currency)
	}
	if facts.From != "" {
		return text + " from " + facts.From + " to " + facts.To
	} else if subject := cmp.Or(facts.Wallet, facts.Name); subject != "" {
		return text + " (" + subject + ")"
	}
	return text
}

func (p *page) describeShares(e domain.ShareEntry) string {
	text := words(e.Kind)
	switch {
	case e.Termination != nil:
		return text + " (" + p.HolderName(e.Holder) + ")"
	case !e.Shares.IsZero():
		return text + " of " + figure(e.Shares) + " shares of " + e.Instrument + " (" + p.HolderName(e.Holder) + ")"
	case e.Instrument != "" && e.Units.IsZero():
		return text + " of " + e.Instrument + " (" + p.HolderName(e.Holder) + ")"
	case !e.Units.IsZero():
		text += " of " + figure(e.Units)
	}
	if e.Instrument != "" {
		text += " units of " + e.Instrument
	} else if e.Class != "" {
		text += " " + p.ClassName(e.Class)
	}
	if e.To != "" {
		return text + " from " + p.HolderName(e.Holder) + " to " + p.HolderName(e.To)
	} else if e.Holder != "" {
		return text + " (" + p.HolderName(e.Holder) + ")"
	}
	return text
}
