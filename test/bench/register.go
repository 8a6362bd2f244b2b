package bench

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/google/uuid"
)

// register measures splits and pages on two ledgers, one with ten times the data of the other.
func (r *run) register() error {
	small, err := r.registerBook(r.scaled(10_000))
	if err != nil {
		return err
	}
	large, err := r.registerBook(r.scaled(100_000))
	if err != nil {
		return err
	}
	if err := r.settle(small.schema, large.schema); err != nil {
		return err
	}
	if err := r.pages(small, large); err != nil {
		return err
	}
	if err := r.splits(small, large); err != nil {
		return err
	}
	_, err = r.audit(large)
	return err
}

// registerBook has n each of wallets, holders of common, options on another class, and deposits to w0.
func (r *run) registerBook(n int) (*book, error) {
	r.progress("writing a register of %s holders", formatCount(n))
	s, err := r.serve(r.schema())
	if err != nil {
		return nil, err
	}
	b, err := s.openBook("register", n)
	if err == nil {
		err = b.openClass("common", n)
	}
	if err == nil {
		err = b.openClass("other", 0)
	}
	if began := time.Now(); err == nil {
		err = b.fill(n, func(i int) string {
			return fmt.Sprintf(`"command":"grant_instrument","id":"o%d","type":"option","holder":"h%[1]d","class":"other","units":"10","exercise_price":"1"`, i)
		})
		r.report.add(row{work: "Granting " + formatCount(n) + " options in batches", sample: sample{rate: float64(n) / time.Since(began).Seconds()}})
	}
	if err == nil {
		err = b.fill(n, func(int) string { return `"command":"deposit","wallet":"w0","amount":"1"` })
	}
	return b, err
}

var lists = []string{
	"/wallets?", "/wallets/w0/history?", "/holders?", "/classes/common/holdings?", "/instruments?",
	"/entries?", "/entries?class=common&", "/events?", "/events?tag=wallet_id%3Dw0&",
}

// pages reports the list whose page of 100 grows most with the data.
func (r *run) pages(small, large *book) error {
	var worst row
	for _, list := range lists {
		onSmall, err := small.secondPage(list)
		if err != nil {
			return err
		}
		onLarge, err := large.secondPage(list)
		if err != nil {
			return err
		}
		took, err := alternate(100, onSmall, onLarge)
		if err != nil {
			return err
		}
		growth := ratio(took[1].p50, took[0].p50)
		r.progress("a page of %-32s %s, then %s", list, formatDuration(took[0].p50), formatDuration(took[1].p50))
		if growth > worst.goal.ratio {
			name, _, _ := strings.Cut(list, "?")
			worst = row{fmt.Sprintf("A page at ten times the data, worst of %d lists (`%s`)", len(lists), name),
				took[1], large.peakMB(), atMost(1.25, growth, "the smaller")}
		}
	}
	r.report.add(worst)
	return nil
}

func (b *book) secondPage(list string) (func() error, error) {
	c, first := b.clients[0], b.path+list+"limit=100"
	if err := c.get(first); err != nil {
		return nil, err
	}
	var page struct {
		Next string `json:"next"`
	}
	err := json.Unmarshal(c.reply.Bytes(), &page)
	return func() error { return c.get(first + "&after=" + url.QueryEscape(page.Next)) }, err
}

func (r *run) splits(small, large *book) error {
	table := large.schema + ".plain_holdings"
	_, err := r.db.Exec(r.ctx, fmt.Sprintf(`CREATE TABLE %[1]s (class text, holder text, units numeric NOT NULL, PRIMARY KEY (class, holder));
		INSERT INTO %[1]s SELECT 'common', 'h' || n, 100000 FROM generate_series(1, %[2]d) AS n; ANALYZE %[1]s`, table, large.wallets))
	if err != nil {
		return err
	}
	update := func() error {
		_, err := r.db.Exec(r.ctx, "UPDATE "+table+" SET units = units * 2 WHERE class = 'common'")
		return err
	}
	split := func(b *book) func() error {
		return func() error {
			return b.clients[0].create(http.MethodPost, b.path+"/classes/common/splits",
				fmt.Sprintf(`{"split_id":"%s","ratio_from":1,"ratio_to":2}`, uuid.New()))
		}
	}
	took, err := alternate(r.Rounds, update, split(large), split(small))
	if err != nil {
		return err
	}
	rows := formatCount(large.wallets)
	r.report.add(
		row{work: "One bulk UPDATE of " + rows + " rows", sample: sample{p50: took[0].p50}},
		row{"Split of " + rows + " holders", sample{p50: took[1].p50}, large.peakMB(), atMost(5, ratio(took[1].p50, took[0].p50), "the UPDATE")},
		row{"Split of " + formatCount(small.wallets) + " holders", sample{p50: took[2].p50}, small.peakMB(), linear(took[2].p50, took[1].p50)},
	)
	return nil
}
