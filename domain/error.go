package domain

import (
	"errors"
	"fmt"
)

// Code names the kind of a refusal. Codes are stable: programs may switch on
// them, or ask errors.Is(err, domain.CodeInsufficientFunds).
type Code string

func (c Code) Error() string { return string(c) }

// Codes that any command may give.
const (
	CodeInvalid       Code = "invalid"
	CodeNotFound      Code = "not_found"
	CodeIDReused      Code = "id_reused"
	CodeTooLarge      Code = "too_large"
	CodeLimitExceeded Code = "limit_exceeded"
)

// Codes of the wallet rules.
const (
	CodeInsufficientFunds Code = "insufficient_funds"
	CodeCurrencyMismatch  Code = "currency_mismatch"
	CodeHoldClosed        Code = "hold_closed"
	CodeHoldExpired       Code = "hold_expired"
	CodeAlreadyReversed   Code = "already_reversed"
	CodeNotReversible     Code = "not_reversible"
)

// Codes of the share register's rules.
const (
	CodeInsufficientUnits Code = "insufficient_units"
	CodeExceedsAuthorized Code = "exceeds_authorized"
	CodeFractionalShares  Code = "fractional_shares"
	CodeNotExercisable    Code = "not_exercisable"
	CodeNotLatest         Code = "not_latest"
	CodeWindowExpired     Code = "window_expired"
)

// Error is a refusal: the request was understood, and a rule says no.
// Nothing was stored. Detail names the cause and is safe to show to the caller.
type Error struct {
	Code   Code
	Detail string
}

func (e *Error) Error() string { return string(e.Code) + ": " + e.Detail }

// Is reports whether target is the refusal's [Code].
func (e *Error) Is(target error) bool { return target == e.Code }

// Refuse returns an [*Error] with a formatted detail.
func Refuse(code Code, format string, args ...any) error {
	return &Error{Code: code, Detail: fmt.Sprintf(format, args...)}
}

// CodeOf returns the code of the refusal in err's chain, or "" if there is none.
func CodeOf(err error) Code {
	if refusal, ok := errors.AsType[*Error](err); ok {
		return refusal.Code
	}
	return ""
}
