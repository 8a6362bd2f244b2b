package projections

import (
	"cmp"

	"github.com/go-json-experiment/json"

	"github.com/tallystick/tallystick/domain"
)

type walletTermsRow struct {
	id, status, minBalance, maxBalance string
	metadata                           *domain.Metadata
}

var metadataCodec = optional(func(m *domain.Metadata) string {
	encoded, _ := json.Marshal(m, json.Deterministic(true)) // it was decoded from JSON
	return string(encoded)
}, func(s string, m *domain.Metadata) error { return json.Unmarshal([]byte(s), m) })

var walletTermsTable = newTable(table[walletTermsRow]{name: "wallet_terms_rows", projection: walletsName, columns: []column[walletTermsRow]{
	col("id", text, key, func(r *walletTermsRow) *string { return &r.id }),
	col("status", text, replaced, func(r *walletTermsRow) *string { return &r.status }),
	col("min_balance", text, replaced, func(r *walletTermsRow) *string { return &r.minBalance }),
	col("max_balance", text, replaced, func(r *walletTermsRow) *string { return &r.maxBalance }),
	col("metadata", metadataCodec, replaced, func(r *walletTermsRow) **domain.Metadata { return &r.metadata }),
}})

func (r *walletTermsRow) terms() domain.WalletTerms {
	if r == nil {
		return domain.WalletTerms{}
	}
	return domain.WalletTerms{Status: domain.WalletStatus(r.status), MinBalance: domain.Limit(r.minBalance), MaxBalance: domain.Limit(r.maxBalance)}
}

type walletMetadataRow struct {
	tag, id string
	present int64
}

var walletMetadataTable = newTable(table[walletMetadataRow]{
	name: "wallet_metadata_rows", projection: walletsName,
	spent: func(r *walletMetadataRow) bool { return r.present == 0 },
	columns: []column[walletMetadataRow]{
		col("tag", text, key, func(r *walletMetadataRow) *string { return &r.tag }),
		col("id", text, key, func(r *walletMetadataRow) *string { return &r.id }),
		col("present", integer, sum, func(r *walletMetadataRow) *int64 { return &r.present }),
	},
})

// setTerms stores the terms and metadata that a wallet was opened with, or updated to.
func (m *walletModel) setTerms(e domain.WalletUpdated) {
	m.terms.add(walletTermsRow{
		id: e.WalletID, status: string(cmp.Or(e.Status, domain.WalletOpen)),
		minBalance: string(e.MinBalance), maxBalance: string(e.MaxBalance), metadata: e.Metadata,
	})
	for _, tag := range e.PreviousMetadata.Tags() {
		m.metadata.take(walletMetadataRow{tag, e.WalletID, -1})
	}
	for _, tag := range e.Metadata.Tags() {
		m.metadata.add(walletMetadataRow{tag, e.WalletID, 1})
	}
}
