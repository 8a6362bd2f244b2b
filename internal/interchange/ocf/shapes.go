package ocf

import (
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

var (
	text       = textThat(func(string) bool { return true })
	texts      = listOf(text, 0)
	date       = textThat(isDate)
	numeric    = quoted(matching(`^[+-]?[0-9]+(\.[0-9]{1,10})?$`))
	percentage = quoted(matching(`^(0|0?\.[0-9]{1,10}|1(\.0{1,10})?)$`))
	boolean    = literal(`^(true|false)$`)
	count      = literal(`^[0-9]+$`)
	positive   = literal(`^[1-9][0-9]*$`)
	country    = matching(`^[A-Z]{2}$`)
	region     = matching(`^[A-Z0-9]{1,3}$`)
	monetary   = objectOf(fields{"amount!": numeric, "currency!": matching(`^[A-Z]{3}$`)})
	fraction   = either(objectOf(fields{"numerator!": numeric, "denominator!": numeric}), overOne)

	personName = objectOf(fields{"legal_name!": text, "first_name": text, "last_name": text})
	taxIDs     = listOf(objectOf(fields{"tax_id!": text, "country!": country}), 0)
	email      = objectOf(fields{"email_type!": oneOf("PERSONAL BUSINESS OTHER"), "email_address!": matching(`^[\w%+-]+(\.[\w%+-]+)*@[A-Za-z0-9]+([.-][A-Za-z0-9]+)*$`)})
	phone      = objectOf(fields{
		"phone_type!":   oneOf("HOME MOBILE BUSINESS OTHER"),
		"phone_number!": matching(`^\+\d{1,3} \d{2,3} \d{2,3} \d{4}( (ext.|extension) \d+)?$`),
	})
	address = objectOf(fields{
		"address_type!": oneOf("LEGAL CONTACT OTHER"), "street_suite": text, "city": text,
		"country_subdivision": region, "country!": country, "postal_code": text,
	})

	commented   = fields{"comments": texts}
	identified  = fields{"id!": text, "object_type!": text, "comments": texts}
	dated       = fields{"date!": date}
	onSecurity  = fields{"date!": date, "security_id!": text}
	approved    = fields{"board_approval_date": date, "stockholder_approval_date": date, "comments": texts}
	considered  = fields{"consideration_text": text, "comments": texts}
	issued      = fields{"custom_id": text, "security_law_exemptions": listOf(objectOf(fields{"description!": text, "jurisdiction!": text}), 0)}
	compensated = fields{
		"compensation_type": oneOf("OPTION_NSO OPTION_ISO OPTION RSU CSAR SSAR"), "option_grant_type": oneOf("NSO ISO INTL"), "base_price": monetary,
		"termination_exercise_windows": listOf(objectOf(fields{
			"reason!": oneOf(`VOLUNTARY_OTHER VOLUNTARY_GOOD_CAUSE VOLUNTARY_RETIREMENT INVOLUNTARY_OTHER
				INVOLUNTARY_DEATH INVOLUNTARY_DISABILITY INVOLUNTARY_WITH_CAUSE`),
			"period!": count, "period_type!": oneOf("DAYS MONTHS YEARS"),
		}), 0),
	}
)

// overOne makes a fraction of a bare number.
func overOne(value jsontext.Value) (jsontext.Value, bool) {
	numerator, ok := numeric(value)
	return members{"numerator": numerator, "denominator": encode("1")}.object(), ok
}

func contact(more fields) shape {
	return either(
		objectOf(more, fields{"emails!": listOf(email, 0), "phone_numbers": listOf(phone, 0)}),
		objectOf(more, fields{"phone_numbers!": listOf(phone, 0)}),
	)
}

// keptBeside are the members that an export takes from what was kept, for an item that it makes from the ledger.
var keptBeside = map[string]shape{
	typeIssuer: objectOf(commented, fields{
		"id": text, "legal_name": text, "dba": text, "formation_date": date, "country_of_formation": country,
		"country_subdivision_of_formation": region, "tax_ids": taxIDs, "email": email, "phone": phone, "address": address,
		"initial_shares_authorized": either(numeric, matching(`^(UNLIMITED|NOT APPLICABLE)$`)),
	}),
	typeStakeholder: objectOf(commented, fields{
		"name": personName, "stakeholder_type": oneOf("INDIVIDUAL INSTITUTION"), "issuer_assigned_id": text,
		"current_relationship": oneOf(`ADVISOR BOARD_MEMBER CONSULTANT EMPLOYEE EX_ADVISOR EX_CONSULTANT EX_EMPLOYEE
			EXECUTIVE FOUNDER INVESTOR NON_US_EMPLOYEE OFFICER OTHER`),
		"primary_contact": contact(fields{"name!": personName}), "contact_info": contact(nil), "addresses": listOf(address, 0), "tax_ids": taxIDs,
	}),
	typeClass: objectOf(approved, fields{
		"default_id_prefix": text, "votes_per_share": numeric, "par_value": monetary, "price_per_share": monetary, "seniority": numeric,
		"liquidation_preference_multiple": numeric, "participation_cap_multiple": numeric,
		"conversion_rights": listOf(conversionRight("STOCK_CLASS_CONVERSION_RIGHT", ratioMechanism), 0),
	}),
	typePlan: objectOf(approved, fields{
		"default_cancellation_behavior": oneOf("RETIRE RETURN_TO_POOL HOLD_AS_CAPITAL_STOCK DEFINED_PER_PLAN_SECURITY"),
	}),
	typeAuthorized: objectOf(approved),
	typePool:       objectOf(approved),

	stock.does("ISSUANCE"): objectOf(issued, approved, considered, fields{
		"stock_legend_ids": texts, "issuance_type": oneOf("RSA FOUNDERS_STOCK"),
		"share_numbers_issued": listOf(objectOf(fields{"starting_share_number!": numeric, "ending_share_number!": numeric}), 0),
	}),
	compensation.does("ISSUANCE"): objectOf(issued, approved, considered, compensated),
	warrant.does("ISSUANCE"): objectOf(issued, approved, considered, fields{
		"purchase_price": monetary, "exercise_triggers": triggers(conversionRight("WARRANT_CONVERSION_RIGHT", warrantMechanism)),
		"quantity_source": oneOf("HUMAN_ESTIMATED MACHINE_ESTIMATED UNSPECIFIED INSTRUMENT_FIXED INSTRUMENT_MAX INSTRUMENT_MIN"),
	}),
	convertible.does("ISSUANCE"): objectOf(issued, approved, considered, fields{
		"convertible_type": oneOf("NOTE SAFE CONVERTIBLE_SECURITY"), "pro_rata": numeric, "seniority": count,
		"conversion_triggers": triggers(conversionRight("CONVERTIBLE_CONVERSION_RIGHT", convertibleMechanism)),
	}),

	stock.does("TRANSFER"): objectOf(considered), stock.does("REPURCHASE"): objectOf(considered),
	compensation.does("TRANSFER"): objectOf(considered), compensation.does("EXERCISE"): objectOf(considered),
	warrant.does("TRANSFER"): objectOf(considered), convertible.does("TRANSFER"): objectOf(considered),
	compensation.does("RELEASE"):   objectOf(considered, fields{"settlement_date": date, "release_price": monetary}),
	warrant.does("EXERCISE"):       objectOf(considered, fields{"trigger_id": text}),
	convertible.does("CONVERSION"): objectOf(commented, fields{"trigger_id": text}),
}

var onlyComments = objectOf(commented)

// keptWhole are the items that do not affect the register.
var keptWhole = map[string]shape{
	"STOCK_LEGEND_TEMPLATE": objectOf(identified, fields{"name!": text, "text!": text}),
	"VALUATION": objectOf(identified, approved, fields{
		"provider": text, "price_per_share!": monetary, "effective_date!": date, "stock_class_id!": text, "valuation_type!": oneOf("409A"),
	}),
	"FINANCING": objectOf(identified, dated, fields{"name!": text, "issuance_ids!": listOf(text, 1)}),
	"DOCUMENT":  either(objectOf(identified, document, fields{"path!": text}), objectOf(identified, document, fields{"uri!": text})),
	typeVestingTerms: objectOf(identified, fields{
		"name!": text, "description!": text, "vesting_conditions!": listOf(vestingCondition, 1),
		"allocation_type!": oneOf(`CUMULATIVE_ROUNDING CUMULATIVE_ROUND_DOWN FRONT_LOADED BACK_LOADED
			FRONT_LOADED_TO_SINGLE_TRANCHE BACK_LOADED_TO_SINGLE_TRANCHE FRACTIONAL`),
	}),
	"TX_ISSUER_AUTHORIZED_SHARES_ADJUSTMENT": objectOf(identified, dated, approved, fields{"issuer_id!": text, "new_shares_authorized!": numeric}),

	stock.does("ACCEPTANCE"): objectOf(identified, onSecurity), compensation.does("ACCEPTANCE"): objectOf(identified, onSecurity),
	warrant.does("ACCEPTANCE"): objectOf(identified, onSecurity), convertible.does("ACCEPTANCE"): objectOf(identified, onSecurity),
}

// keptCashSettled are the transactions of a right that is settled in cash. They alone are kept with their date.
var keptCashSettled = map[string]shape{
	compensation.does("ISSUANCE"): objectOf(identified, onSecurity, issued, approved, compensated, fields{
		"stakeholder_id!": text, "quantity!": numeric, "base_price!": monetary, "compensation_type!": oneOf(cashSettled),
		"custom_id!": text, "security_law_exemptions!": issued["security_law_exemptions"], "vesting_terms_id": text,
		"expiration_date!": either(date, literal(`^null$`)), "termination_exercise_windows!": compensated["termination_exercise_windows"],
	}),
	compensation.does("EXERCISE"):     objectOf(identified, onSecurity, considered, fields{"quantity!": numeric, "resulting_security_ids!": texts}),
	compensation.does("CANCELLATION"): objectOf(identified, onSecurity, fields{"quantity!": numeric, "reason_text!": text, "balance_security_id": text}),
	compensation.does("RETRACTION"):   objectOf(identified, onSecurity, fields{"reason_text!": text}),
	compensation.does("TRANSFER"): objectOf(identified, onSecurity, considered, fields{
		"quantity!": numeric, "resulting_security_ids!": listOf(text, 1), "balance_security_id": text,
	}),
}

var document = fields{
	"md5!": matching(`^[a-fA-F0-9]{32}$`),
	"related_objects": listOf(objectOf(fields{"object_id!": text, "object_type!": matching(`^(ISSUER|STAKEHOLDER|STOCK_(CLASS|LEGEND_TEMPLATE|PLAN)|` +
		`VALUATION|VESTING_TERMS|FINANCING|DOCUMENT|TX_(STOCK|WARRANT|CONVERTIBLE|EQUITY_COMPENSATION|PLAN_SECURITY)_(ISSUANCE|TRANSFER|CANCELLATION|ACCEPTANCE|RETRACTION))$`),
	}), 0),
}

func typed(name string, more ...fields) shape {
	return objectOf(slices.Concat(more, []fields{{"type!": oneOf(name)}})...)
}

var vestingCondition = func() shape {
	every := fields{"length!": count, "occurrences!": positive}
	common := fields{
		"id!": matching(`.`), "description": text, "next_condition_ids!": texts,
		"trigger!": either(
			typed(onStart), typed(onEvent), typed(onDate, dated),
			typed(onSchedule, fields{"relative_to_condition_id!": text, "period!": either(
				typed("DAYS", every),
				typed("MONTHS", every, fields{"day_of_month!": matching(`^(0[1-9]|1[0-9]|2[0-8]|(29|30|31|VESTING_START_DAY)_OR_LAST_DAY_OF_MONTH)$`)}),
			)}),
		),
	}
	portion := objectOf(fields{"numerator!": numeric, "denominator!": numeric, "remainder": boolean})
	return either(objectOf(common, fields{"portion!": portion}), objectOf(common, fields{"quantity!": numeric}))
}()

var (
	capitalization = fields{"capitalization_definition": text, "capitalization_definition_rules": objectOf(fields{
		"include_outstanding_shares!": boolean, "include_outstanding_options!": boolean, "include_outstanding_unissued_options!": boolean,
		"include_this_security!": boolean, "include_other_converting_securities!": boolean, "include_new_money!": boolean,
		"include_option_pool_topup_for_promised_options!": boolean, "include_additional_option_pool_topup!": boolean,
	})}
	discounted = fields{"conversion_discount": percentage, "conversion_valuation_cap": monetary, "exit_multiple": fraction, "conversion_mfn": boolean}

	ratioMechanism = typed("RATIO_CONVERSION", fields{"conversion_price!": monetary, "ratio!": fraction, "rounding_type!": oneOf("CEILING FLOOR NORMAL")})
	plainMechanism = either(
		typed("CUSTOM_CONVERSION", fields{"custom_conversion_description!": text}),
		typed("FIXED_AMOUNT_CONVERSION", fields{"converts_to_quantity!": numeric}),
		typed("FIXED_PERCENT_OF_CAPITALIZATION_CONVERSION", capitalization, fields{"converts_to_percent!": percentage}),
	)
	warrantMechanism = either(
		plainMechanism,
		typed("VALUATION_BASED_CONVERSION", capitalization, fields{"valuation_type!": oneOf("FIXED ACTUAL CAP"), "valuation_amount!": monetary}),
		typed("VALUATION_BASED_CONVERSION", capitalization, fields{"valuation_type!": oneOf("ACTUAL")}),
		typed("PPS_BASED_CONVERSION", fields{"description!": text, "discount!": literal(`^true$`), "discount_percentage!": percentage}),
		typed("PPS_BASED_CONVERSION", fields{"description!": text, "discount!": literal(`^true$`), "discount_amount!": monetary}),
		typed("PPS_BASED_CONVERSION", fields{"description!": text, "discount": literal(`^false$`)}),
	)
	convertibleMechanism = either(
		plainMechanism,
		typed("SAFE_CONVERSION", capitalization, discounted, fields{"conversion_mfn!": boolean, "conversion_timing": oneOf("PRE_MONEY POST_MONEY")}),
		typed("CONVERTIBLE_NOTE_CONVERSION", capitalization, discounted, fields{
			"interest_rates!":       listOf(objectOf(fields{"rate!": percentage, "accrual_start_date!": date, "accrual_end_date": date}), 0),
			"day_count_convention!": oneOf("ACTUAL_365 30_360"), "interest_payout!": oneOf("DEFERRED CASH"),
			"interest_accrual_period!": oneOf("DAILY MONTHLY QUARTERLY SEMI_ANNUAL ANNUAL"), "compounding_type!": oneOf("COMPOUNDING SIMPLE"),
		}),
	)
)

func conversionRight(name string, mechanism shape) shape {
	right := typed(name, fields{"conversion_mechanism!": mechanism, "converts_to_future_round": boolean, "converts_to_stock_class_id": text})
	// The type is optional, but without it a right may match two of the schema's alternatives, which is not valid.
	return func(value jsontext.Value) (jsontext.Value, bool) {
		return right(encode(merged(encode(members{"type": encode(name)}), value)))
	}
}

func triggers(right shape) shape {
	common := fields{"trigger_id!": text, "nickname": text, "trigger_description": text, "conversion_right!": right}
	return listOf(either(
		typed("UNSPECIFIED ELECTIVE_AT_WILL", common),
		typed("AUTOMATIC_ON_CONDITION ELECTIVE_ON_CONDITION", common, fields{"trigger_condition!": text}),
		typed("AUTOMATIC_ON_DATE", common, fields{"trigger_date!": date}),
		typed("ELECTIVE_IN_RANGE", common, fields{"start_date!": date, "end_date!": date}),
	), 1)
}
