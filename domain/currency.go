package domain

import (
	"strings"

	"github.com/shopspring/decimal"
)

// DefaultCurrency is the currency of a ledger that names none.
const DefaultCurrency = "USD"

const maxCurrencyBytes = 32

// Currency is a unit that money is counted in: an ISO 4217 currency, or a
// ledger's own unit such as POINTS.
type Currency struct {
	Code  string `json:"code"`
	Scale int32  `json:"scale"` // its number of decimals
}

// Zero returns no money, at the currency's scale.
func (c Currency) Zero() Money { return Money{decimal.New(0, -c.Scale)} }

// Amount returns a checked number as money, and refuses one that has more
// decimals than the currency.
func (c Currency) Amount(field string, amount decimal.Decimal) (Money, error) {
	if !FitsScale(amount, c.Scale) {
		return Money{}, Refuse(CodeInvalid, "%s %s has too many decimals: %s has %d", field, amount, c.Code, c.Scale)
	}
	return NewMoney(amount, c.Scale), nil
}

// CheckCurrency refuses a code that is not 2 to 32 capital letters, digits or
// underscores, starting with a letter. Lower case is refused so that "usd"
// cannot become a unit of its own beside USD.
func CheckCurrency(field, code string) error {
	const letters = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
	if len(code) < 2 || len(code) > maxCurrencyBytes ||
		strings.IndexByte(letters, code[0]) < 0 || strings.Trim(code, letters+"0123456789_") != "" {
		return Refuse(CodeInvalid, "%s must be a code such as USD or POINTS (2 to %d capital letters, digits or underscores), not %s",
			field, maxCurrencyBytes, excerpt(code))
	}
	return nil
}

// CurrencyScale returns the number of decimals of an ISO 4217 currency. It
// reports false for other codes, and for those, such as XAU, to which the
// standard gives no minor unit.
func CurrencyScale(code string) (scale int32, ok bool) {
	scale, ok = isoScales[code]
	return scale, ok
}

// A code stays here when the standard withdraws it (ANG, BGN, CUC, HRK, SLL,
// ZWL), because ledgers still hold it.
var isoScales = indexByCode([]string{
	0: `BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF`,
	2: `AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BOV BRL BSD BTN BWP BYN BZD
	    CAD CDF CHE CHF CHW CNY COP COU CRC CUC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL
	    GHS GIP GMD GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR
	    LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB
	    PEN PGK PHP PKR PLN QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC SYP
	    SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD USN UYU UZS VED VES WST XAD XCD XCG YER ZAR ZMW ZWG ZWL`,
	3: `BHD IQD JOD KWD LYD OMR TND`,
	4: `CLF UYW`,
})

func indexByCode(codesByScale []string) map[string]int32 {
	scales := make(map[string]int32)
	var scale int32
	for _, codes := range codesByScale {
		for code := range strings.FieldsSeq(codes) {
			scales[code] = scale
		}
		scale++
	}
	return scales
}
