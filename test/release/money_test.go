package release

import (
	"testing"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
	"github.com/tallystick/tallystick/test/storetest"
)

func TestAReleasesMoneyIsInTheBooksAtOnce(t *testing.T) {
	eachRelease(t, func(t *testing.T, folder string) {
		_, store := install(t, folder).serve()
		ledgers, err := store.Ledgers(t.Context(), "", 100)
		storetest.Must(t, err)
		references := 0
		for _, info := range ledgers {
			storetest.Must(t, store.Ledger(info.ID).View(t.Context(), func(v *eventstore.View) error {
				references += checkBooks(t, v)
				return nil
			}))
		}
		if references < 5 {
			t.Errorf("only %d payments had a reference", references)
		}
	})
}

// checkBooks compares the payments, statements and trial balance with the wallets, and returns how
// many payments it found again by their references.
func checkBooks(t *testing.T, v *eventstore.View) (references int) {
	ctx, all := t.Context(), projections.Paging{Limit: 1000}
	payments, err := projections.ListPayments(ctx, v, projections.PaymentsQuery{Paging: all})
	storetest.Must(t, err)
	paid := map[string]domain.Money{}
	for _, p := range payments.Items {
		for _, leg := range p.Legs {
			paid[leg.Wallet] = paid[leg.Wallet].Add(leg.Amount)
		}
		if p.Reference == "" || p.Kind == string(domain.ReasonCorrection) { // which has its share entry's reference
			continue
		}
		found, err := projections.ListPayments(ctx, v, projections.PaymentsQuery{Reference: p.Reference, Kind: p.Kind})
		if storetest.Must(t, err); len(found.Items) != 1 || found.Items[0].EntryID != p.EntryID {
			t.Errorf("the %s %q is found as %+v", p.Kind, p.Reference, found.Items)
		}
		references++
	}
	books, err := projections.GetTrialBalance(ctx, v, projections.TrialBalanceQuery{})
	storetest.Must(t, err)
	wallets, err := projections.ListWallets(ctx, v, projections.WalletsQuery{Paging: all})
	storetest.Must(t, err)
	for i, w := range wallets.Items {
		s, err := projections.GetWalletStatement(ctx, v, projections.WalletStatementQuery{ID: w.ID})
		if storetest.Must(t, err); paid[w.ID].Cmp(w.Balance) != 0 || !s.Closing.Equal(w.Balance) || !books.Items[i].Balance.Equal(w.Balance) {
			t.Errorf("wallet %q has %s, its payments come to %s, its statement to %s and the trial balance to %s",
				w.ID, w.Balance, paid[w.ID], s.Closing, books.Items[i].Balance)
		}
	}
	return references
}
