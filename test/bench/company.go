package bench

import (
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/tallystick/tallystick/domain"
)

const (
	companyGrants = 20_000
	// historyDays is how long ago a company's first grant was made.
	historyDays = 1500
)

// company is a ledger with a class, a plan, and an option that vests over four years for each holder.
type company struct {
	*testLedger
	grants int
}

func (r *run) serveCompany(at site, grants, wallets int) (company, error) {
	r.progress("writing a company with %s grants", formatCount(grants))
	b, err := r.serveLedger(at, "company", wallets)
	if err != nil {
		return company{}, err
	}
	return company{b, grants}, inTurn(
		func() error { return b.incorporate(grants) },
		b.filling(1, func(int) string { return issuance(0, 10_000_000, daysAgo(historyDays)) }),
		func() error { return b.fillVia(b.clients[:1], grants, vestingGrant(grants)) },
		func() error { return at.settle(r.ctx) },
	)
}

// incorporate defines the class common and a plan on it, and registers holders.
func (b *testLedger) incorporate(holders int) error {
	return inTurn(
		b.filling(1, func(int) string {
			return `"command":"define_class","id":"common","name":"Common","authorized":"1000000000000"`
		}),
		b.filling(1, func(int) string {
			return `"command":"define_plan","id":"plan","name":"Plan","class":"common","pool":"1000000000"`
		}),
		b.filling(holders, registerHolder),
	)
}

func daysAgo(days int) domain.Date { return domain.DateOf(time.Now()).AddDays(-days) }

func registerHolder(i int) string {
	return fmt.Sprintf(`"command":"register_holder","id":"h%d","name":"Holder %[1]d"`, i)
}

// vestingGrant spreads n grants over the company's history. They come in date order.
func vestingGrant(n int) command {
	return func(i int) string {
		return grant(fmt.Sprint("o", i), i, 4800+i%977, daysAgo(historyDays-historyDays*i/n))
	}
}

func grant(id string, holder, units int, day domain.Date) string {
	return fmt.Sprintf(`"command":"grant_instrument","id":%q,"type":"option","holder":"h%d","class":"common","plan":"plan","units":%d,`+
		`"exercise_price":"1.00","effective_date":"%s","vesting":{"months":48,"cliff_months":12}`, id, holder, units, day)
}

func issuance(holder, units int, day domain.Date) string {
	return fmt.Sprintf(`"command":"issue_shares","issuance_id":"%s","class":"common","holder":"h%d","units":%d,"price":"0.10","effective_date":"%s"`,
		uuid.New(), holder, units, day)
}

func vestingIssuance(months int) command {
	return func(i int) string {
		return issuance(i, 120_000, daysAgo(0)) + fmt.Sprintf(`,"vesting":{"months":%d}`, months)
	}
}

// exercise is of one unit of one of the oldest grants.
func (c company) exercise(i int, day domain.Date) string {
	return fmt.Sprintf(`"command":"exercise_instrument","exercise_id":"%s","instrument":"o%d","units":1,"effective_date":"%s"`,
		uuid.New(), i%(c.grants/10), day)
}

// forfeitToday makes room in the class, which is what an entry dated earlier must not count on.
func (c company) forfeitToday() error {
	return c.fill(1, func(int) string {
		return fmt.Sprintf(`"command":"forfeit_instrument","instrument":"o%d","units":100`, c.grants-1)
	})
}

// alone is a batch of one command.
func alone(members string) string { return `{"commands":[{` + members + `}]}` }
