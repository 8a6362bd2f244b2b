package console

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/httpapi"
	"github.com/tallystick/tallystick/internal/keys"
	q "github.com/tallystick/tallystick/projections"
)

// keyWriteTimeout ends the wait for a standby that is away.
const keyWriteTimeout = 10 * time.Second

// keysData is the page that lists keys and makes one.
type keysData struct {
	*screen
	Fields          []field
	Problem, Secret string
}

func (p *page) keyFields(typed url.Values) []field {
	fields := []field{
		need("name", "Name", textField).hint("Who or what uses it. It is recorded on their entries."),
		need("role", "Access", choiceField).of("holder=One holder: see their own shares, vesting and statement", "read=Read: see and download everything",
			"write=Write: also record entries", "admin=Admin: also restate entries and manage keys"),
		may("holder", "Holder", holderField).hint("Only for the key of one holder."),
		may("last_day", "Last day", dateField).hint("It works until the end of that day, in UTC. With none, it never expires."),
	}
	if p.Caller.Ledger == keys.EveryLedger && p.Caller.KeyID != "" {
		fields = append(fields, may("everywhere", "For every ledger, and not only this one", checkField))
	}
	return filledIn(fields, typed)
}

// offerKey leads an admin to the form for a key, filled in for a holder.
func (s *screen) offerKey(h q.Holder) {
	if s.May(keys.Admin) {
		filled := []string{"name", h.Name, "role", string(keys.Holder), "holder", h.ID}
		s.Actions = append(s.Actions, link{Text: "Give them a key", Address: withParams(s.To("keys"), filled...) + "#create"})
	}
}

func showKeys(p *page) error { return p.showKeys(http.StatusOK, p.r.URL.Query(), keysData{}) }

func (p *page) showKeys(status int, typed url.Values, d keysData) error {
	all, err := keys.ManagedBy(p.ctx, p.Store, p.Caller, p.ledger.ID())
	if err != nil {
		return err
	}
	return p.renderInView(status, "keys", func() (any, error) {
		d.screen, d.Fields = &screen{page: p}, p.keyFields(typed)
		for i := range d.Fields {
			if d.Fields[i].namesAThing() {
				d.ok(p.offerOptions(&d.Fields[i]))
			}
		}
		if p.r.Method != http.MethodPost {
			d.list(d.keyList(all))
		}
		return d, d.err
	})
}

func (s *screen) keyList(all []keys.Key) lister {
	return list[keys.Key]{name: "keys", items: all, empty: "No keys. Until there is one, the server asks for none.",
		struck: func(k keys.Key) bool { return k.Status(s.Store.Now()) != keys.Live },
		columns: []column[keys.Key]{
			{"Key", 0, func(k keys.Key) cell {
				return plain(k.Name).linked(s.To("keys", k.ID)).tagged(when(k.ID == s.Caller.KeyID, "Yours"))
			}},
			{"Access", folded, s.access},
			{"Status", 0, func(k keys.Key) cell { return cell{}.tagged(words(k.Status(s.Store.Now()))) }},
			{"Created", wide, func(k keys.Key) cell { return dated(domain.DateOf(k.CreatedAt)) }},
			{"Expires", wide | sparse, func(k keys.Key) cell { return timed(k.ExpiresAt) }},
			{"Last used", wide, func(k keys.Key) cell { return timed(k.LastUsedAt) }},
		}}
}

func (s *screen) access(k keys.Key) cell {
	if k.Role == keys.Holder {
		return s.named(holderField, k.Holder).noted("only what is theirs")
	}
	return plain(words(k.Role)).noted(when(k.Ledger == keys.EveryLedger, "every ledger"))
}

func timed(at *time.Time) cell {
	if at == nil {
		return cell{}
	}
	return cell{Text: instant(*at), day: domain.DateOf(*at)}
}

// keyOfForm returns the key that was asked for, if the caller may make it.
func (p *page) keyOfForm() (keys.Key, error) {
	typed := p.r.PostForm.Get
	want := keys.Key{Name: strings.TrimSpace(typed("name")), Role: keys.Role(typed("role")), Ledger: p.ledger.ID(), Holder: typed("holder")}
	if typed("everywhere") != "" || p.Caller.KeyID == "" { // the first key must lock nobody out of a ledger
		want.Ledger = keys.EveryLedger
	}
	if typed("last_day") != "" {
		last, err := domain.ParseDate("the last day", typed("last_day"))
		if err != nil {
			return want, err
		}
		want.ExpiresAt = new(last.AddDays(1).Time())
	}
	if p.Caller.KeyID == "" && (want.Role != keys.Admin || want.ExpiresAt != nil) {
		return want, domain.Refuse(domain.CodeInvalid, "make an admin key with no last day first: once there is a key, you need one to come back here")
	}
	return want, p.Caller.MayCreate(want)
}

func createKey(p *page) error {
	ctx, cancel := context.WithTimeout(p.ctx, keyWriteTimeout)
	defer cancel()
	var secret string
	key, err := p.keyOfForm()
	if err == nil {
		key, secret, err = keys.Create(ctx, p.Store, key)
	}
	if domain.CodeOf(err) != "" {
		p.Guard.LogRefusal(p.r, p.Caller, err)
		status, detail := httpapi.Explain(err)
		return p.showKeys(status, p.r.PostForm, keysData{Problem: sentence(detail)})
	} else if err != nil {
		return err
	}
	p.keyChanged("key created", key)
	if p.Caller.KeyID == "" { // their next page will ask for a key
		p.setCookie(keyCookie, secret)
	}
	p.w.Header().Set("Cache-Control", "no-store")
	return p.render(http.StatusOK, "keys", keysData{Secret: secret})
}

// keyChanged logs a change, and returns once every server must know of it.
func (p *page) keyChanged(message string, key keys.Key) {
	p.log().Info(message, "key", key.ID, "role", key.Role, "ledger", key.Ledger, "holder", key.Holder, "actor", p.Caller.Actor)
	time.Sleep(keys.Staleness)
}

// managedKey returns the key in the address. One that the caller may not manage does not exist for them.
func (p *page) managedKey() (keys.Key, error) {
	all, err := keys.ManagedBy(p.ctx, p.Store, p.Caller, p.ledger.ID())
	if i := slices.IndexFunc(all, func(k keys.Key) bool { return k.ID == p.id() }); i >= 0 {
		return all[i], nil
	}
	return keys.Key{}, cmp.Or(err, domain.Refuse(domain.CodeNotFound, "there is no such key"))
}

// keyData is the page of one key.
type keyData struct {
	*screen
	Revocable, Own bool
}

func showKey(p *page) error {
	k, err := p.managedKey()
	if err != nil {
		return err
	}
	return p.renderInView(http.StatusOK, "key", func() (any, error) {
		s := &screen{page: p, Title: k.Name, Tags: []string{words(k.Status(p.Store.Now()))}}
		s.fact("Access", s.access(k))
		s.fact("Id in logs", plain(k.ID))
		s.fact("Created", timed(&k.CreatedAt))
		s.fact("Expires", plain(cmp.Or(timed(k.ExpiresAt).Text, "Never")))
		s.fact("Last used", plain(cmp.Or(timed(k.LastUsedAt).Text, "No use is recorded")))
		s.fact("Revoked", timed(k.RevokedAt))
		return keyData{screen: s, Revocable: k.RevokedAt == nil, Own: k.ID == p.Caller.KeyID}, nil
	})
}

func revokeKey(p *page) error {
	ctx, cancel := context.WithTimeout(p.ctx, keyWriteTimeout)
	defer cancel()
	key, err := p.managedKey()
	if err == nil {
		key, err = keys.Revoke(ctx, p.Store, key.ID)
	}
	if err != nil {
		return err
	}
	p.keyChanged("key revoked", key)
	return p.redirect(p.To("keys"))
}
