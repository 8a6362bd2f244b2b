package domain

import "github.com/shopspring/decimal"

// Further codes of the share register's rules.
const (
	// CodeExceedsPool refuses an award of more than its plan has left.
	CodeExceedsPool Code = "exceeds_pool"
	// CodeOutOfOrder refuses an entry or a correction that does not fit a later entry, such as one that wallets have paid for.
	CodeOutOfOrder Code = "out_of_order"
	// CodeContractClosed refuses a change to a completed or cancelled contract.
	CodeContractClosed Code = "contract_closed"
)

// Supply is how many shares of a class there are, and may be.
type Supply struct {
	Authorized decimal.Decimal `json:"authorized"`
	Unlimited  bool            `json:"unlimited"`
	Issued     decimal.Decimal `json:"issued"`
	Treasury   decimal.Decimal `json:"treasury"`
	// Reserved is what the class's options, warrants and RSUs would deliver.
	Reserved decimal.Decimal `json:"reserved"`
}

// Outstanding returns the shares that holders have: those issued and not in treasury.
func (s Supply) Outstanding() decimal.Decimal { return s.Issued.Sub(s.Treasury) }

// Apply returns the supply after a move.
func (s Supply) Apply(m SupplyMove) Supply {
	if m.Unlimited != 0 {
		s.Unlimited = m.Unlimited > 0
	}
	s.Authorized, s.Issued = s.Authorized.Add(m.Authorized), s.Issued.Add(m.Issued)
	s.Treasury, s.Reserved = s.Treasury.Add(m.Treasury), s.Reserved.Add(m.Reserved)
	return s
}

// Check refuses a supply that an entry must not leave behind.
func (s Supply) Check(classID string) error {
	if s.Treasury.IsNegative() {
		return Refuse(CodeInsufficientUnits, "the treasury of class %q would be %s shares short", classID, s.Treasury.Neg())
	}
	if over := s.Issued.Add(s.Reserved).Sub(s.Authorized); !s.Unlimited && over.IsPositive() {
		return Refuse(CodeExceedsAuthorized, "class %q would have %s shares issued and %s reserved, which is %s more than the %s authorized",
			classID, s.Issued, s.Reserved, over, s.Authorized)
	}
	return nil
}

// Pool is the shares that a plan may award, and how many of them it has.
type Pool struct {
	Size    decimal.Decimal `json:"size"`
	Granted decimal.Decimal `json:"granted"`
	// Reserved is the part of Granted that live instruments still hold.
	Reserved decimal.Decimal `json:"reserved"`
}

// Spent returns the shares that have left the pool for good, unless they are given back.
func (p Pool) Spent() decimal.Decimal { return p.Granted.Sub(p.Reserved) }

// Available returns the shares left to award.
func (p Pool) Available() decimal.Decimal { return p.Size.Sub(p.Granted) }

// Apply returns the pool after a move.
func (p Pool) Apply(m PlanMove) Pool {
	return Pool{Size: p.Size.Add(m.Pool), Granted: p.Granted.Add(m.Granted), Reserved: p.Reserved.Add(m.Reserved)}
}

// Check refuses a pool that an entry must not leave behind.
func (p Pool) Check(planID string) error {
	if p.Spent().IsNegative() {
		return Refuse(CodeInvalid, "plan %q would get back %s shares more than have left it, not counting live awards", planID, p.Spent().Neg())
	}
	if p.Available().IsNegative() {
		return Refuse(CodeExceedsPool, "plan %q would have %s shares granted, which is %s more than its pool of %s",
			planID, p.Granted, p.Available().Neg(), p.Size)
	}
	return nil
}
