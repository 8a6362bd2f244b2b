package ocf

import (
	"strings"

	"github.com/go-json-experiment/json/jsontext"
	"github.com/shopspring/decimal"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/internal/interchange/intake"
)

// Object types that more than one file names.
const (
	typeIssuer       = "ISSUER"
	typeStakeholder  = "STAKEHOLDER"
	typeClass        = "STOCK_CLASS"
	typePlan         = "STOCK_PLAN"
	typeVestingTerms = "VESTING_TERMS"
	typeSplit        = "TX_STOCK_CLASS_SPLIT"
	typeAuthorized   = "TX_STOCK_CLASS_AUTHORIZED_SHARES_ADJUSTMENT"
	typeRatio        = "TX_STOCK_CLASS_CONVERSION_RATIO_ADJUSTMENT"
	typePool         = "TX_STOCK_PLAN_POOL_ADJUSTMENT"
	typeReturn       = "TX_STOCK_PLAN_RETURN_TO_POOL"
	typeAcceleration = "TX_VESTING_ACCELERATION"
	typeVestingStart = "TX_VESTING_START"
	typeVestingEvent = "TX_VESTING_EVENT"
	typeRepricing    = "TX_EQUITY_COMPENSATION_REPRICING"
	typeStatus       = "CE_STAKEHOLDER_STATUS"
	typeDraftStatus  = "TX_STAKEHOLDER_STATUS_CHANGE_EVENT" // its name in drafts of the format
	// These are our own, and appear only in a manifest's comments.
	typeTreasury    = "TX_TREASURY_CANCELLATION"
	typeClassTerms  = "TX_CLASS_TERMS_CHANGE"
	typeTermsChange = "TX_TERMS_CHANGE"
	typeDividend    = "TX_DIVIDEND"
)

// family is a kind of security, as the start of its transactions' types.
type family string

const (
	stock        family = "TX_STOCK_"
	compensation family = "TX_EQUITY_COMPENSATION_"
	warrant      family = "TX_WARRANT_"
	convertible  family = "TX_CONVERTIBLE_"
)

func (f family) does(action string) string { return string(f) + action }

// item is any object of a package, with the members that bear on the register.
// The format's types share most of them, so one struct reads and writes them all.
type item struct {
	Type string      `json:"object_type"`
	ID   string      `json:"id"`
	Date domain.Date `json:"date,omitzero"`

	Security    string `json:"security_id,omitzero"`
	Certificate label  `json:"custom_id,omitzero"`
	Holder      string `json:"stakeholder_id,omitzero"`
	Class       string `json:"stock_class_id,omitzero"`
	Plan        string `json:"stock_plan_id,omitzero"`

	Quantity  *decimal.Decimal `json:"quantity,omitempty"`
	Converted *decimal.Decimal `json:"quantity_converted,omitempty"`
	Results   []string         `json:"resulting_security_ids,omitzero"`
	Balance   string           `json:"balance_security_id,omitzero"`
	Sources   []string         `json:"security_ids,omitzero"`          // of a consolidation
	Result    string           `json:"resulting_security_id,omitzero"` // of a consolidation
	Split     string           `json:"split_transaction_id,omitzero"`
	Reason    string           `json:"reason_text,omitzero"`

	SharePrice    *money `json:"share_price,omitzero"`
	CostBasis     *money `json:"cost_basis,omitzero"`
	Price         *money `json:"price,omitzero"`
	ExercisePrice *money `json:"exercise_price,omitzero"`
	BasePrice     *money `json:"base_price,omitzero"`
	NewPrice      *money `json:"new_exercise_price,omitzero"`
	Investment    *money `json:"investment_amount,omitzero"`
	Amount        *money `json:"amount,omitzero"`

	Terms     string `json:"vesting_terms_id,omitzero"`
	Condition string `json:"vesting_condition_id,omitzero"`

	CompensationType string    `json:"compensation_type,omitzero"`
	ConvertibleType  string    `json:"convertible_type,omitzero"`
	ExerciseTriggers []trigger `json:"exercise_triggers,omitzero"`
	issuedTerms

	NewStatus       string `json:"new_status,omitzero"`
	NewRelationship string `json:"relationship_started,omitzero"`

	SplitRatio    *ratio           `json:"split_ratio,omitzero"`
	NewAuthorized *authorized      `json:"new_shares_authorized,omitzero"`
	NewMechanism  *mechanism       `json:"new_ratio_conversion_mechanism,omitzero"`
	NewPool       *decimal.Decimal `json:"shares_reserved,omitempty"`

	Comments []string `json:"comments,omitempty"`

	object  *object // nil in a transaction
	hint    hint
	file    string
	place   int            // in the package; see hint.Before
	details jsontext.Value // what is kept of it
	current members        // in an export, what outranks all that was kept; nil removes a member
	unread  error          // why it could not be read
	broken  bool           // it could not be read, or was refused
	edited  bool           // since we exported it
	guess   guess          // at the day that a holder left
}

// issuedTerms are the members of an issuance that later entries can change.
type issuedTerms struct {
	Vestings       []vesting   `json:"vestings,omitzero"`
	EarlyExercise  bool        `json:"early_exercisable,omitzero"`
	Expires        domain.Date `json:"expiration_date,omitzero"`
	WarrantExpires domain.Date `json:"warrant_expiration_date,omitzero"`
	Windows        []window    `json:"termination_exercise_windows,omitzero"`
	Triggers       []trigger   `json:"conversion_triggers,omitzero"`
}

// object is the further members of a stakeholder, a class, a plan or vesting terms.
type object struct {
	Name name `json:"name,omitzero"`

	Relationship  string   `json:"current_relationship,omitzero"`
	Relationships []string `json:"current_relationships,omitzero"` // after 1.2.0
	Status        string   `json:"current_status,omitzero"`        // after 1.2.0

	ClassType         string           `json:"class_type,omitzero"`
	Authorized        *authorized      `json:"initial_shares_authorized,omitzero"`
	CurrentAuthorized *authorized      `json:"current_shares_authorized,omitzero"` // before 1.0
	ParValue          *money           `json:"par_value,omitzero"`
	PricePerShare     *money           `json:"price_per_share,omitzero"`
	Votes             *decimal.Decimal `json:"votes_per_share,omitempty"`
	Seniority         *decimal.Decimal `json:"seniority,omitempty"`
	Multiple          *decimal.Decimal `json:"liquidation_preference_multiple,omitempty"`
	Cap               *decimal.Decimal `json:"participation_cap_multiple,omitempty"`
	Rights            []right          `json:"conversion_rights,omitzero"`

	PlanName    string           `json:"plan_name,omitzero"`
	Pool        *decimal.Decimal `json:"initial_shares_reserved,omitempty"`
	CurrentPool *decimal.Decimal `json:"current_shares_reserved,omitempty"` // before 1.0
	Classes     []string         `json:"stock_class_ids,omitzero"`
	Approved    domain.Date      `json:"board_approval_date,omitzero"`
	OnCancel    string           `json:"default_cancellation_behavior,omitzero"`

	Allocation string      `json:"allocation_type,omitzero"`
	Conditions []condition `json:"vesting_conditions,omitzero"`
}

func (t *item) at() intake.Source { return intake.Source{File: t.file, Item: t.ID} }

// family returns the kind of security that the transaction is for, and what it
// does to it. Both are empty if it is not for one kind.
func (t *item) family() (family, string) {
	if strings.HasPrefix(t.Type, typeClassPrefix) || strings.HasPrefix(t.Type, typePlanPrefix) {
		return "", ""
	}
	for _, f := range [...]family{stock, compensation, warrant, convertible} {
		if action, ok := strings.CutPrefix(t.Type, string(f)); ok {
			return f, action
		}
	}
	return "", ""
}

const (
	typeClassPrefix = "TX_" + typeClass + "_"
	typePlanPrefix  = "TX_" + typePlan + "_"
)

func (t *item) is(action string) bool {
	_, does := t.family()
	return does == action
}

func (t *item) isIssuance() bool { return t.is("ISSUANCE") }

func (t *item) isStatus() bool { return t.Type == typeStatus || t.Type == typeDraftStatus }

// takes returns the securities that the transaction acts on.
func (t *item) takes() []string {
	if t.Security == "" || t.isIssuance() || len(t.Sources) > 0 {
		return t.Sources
	}
	return []string{t.Security}
}

// makes returns the securities that come of the transaction.
func (t *item) makes() []string {
	switch {
	case t.isIssuance():
		return []string{t.Security}
	case t.Balance != "":
		return append(t.Results[:len(t.Results):len(t.Results)], t.Balance)
	}
	return t.Results
}

// size returns the shares of a transaction, or the money if it is for a convertible.
func (t *item) size() *decimal.Decimal {
	switch {
	case t.Investment != nil:
		return &t.Investment.Amount
	case t.Amount != nil:
		return &t.Amount.Amount
	case t.Converted != nil:
		return t.Converted
	case t.Quantity != nil:
		return t.Quantity
	}
	for _, trigger := range t.ExerciseTriggers {
		if fixed := trigger.Right.Mechanism.Quantity; fixed != nil {
			return fixed
		}
	}
	return nil
}
