package commands

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"github.com/tallystick/tallystick/commands/internal/identity"
	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/callmark"
	"github.com/tallystick/tallystick/internal/commandtype"
)

// Definition is a command of your own, whose result is an R. It is a struct of inputs, with JSON names
// that never change. Two of its fields may have a special meaning:
//
//	SubscriptionID string `json:"subscription_id,omitzero" command:"id"` // or "id,required"
//	Cursor         *int64 `json:"cursor,omitzero"`
//
// The id makes it repeatable. With a cursor, it fails with [eventstore.ErrConflict] if anything that its
// decision projects, or that a command run by it does, has changed since that position.
type Definition[R any] interface {
	// CommandName is a constant such as "courses.subscribe": lower case, with a dot, which none of this
	// package's names has. Ids are kept by name, so it must never change.
	CommandName() string
	// Validate refuses what is wrong whatever the ledger holds. An error with no code gets [domain.CodeInvalid].
	Validate() error
	// Decide projects what it needs, then refuses with [domain.Refuse] or emits. It may run other commands
	// with [Decide], and must emit an event of its own after the last of them. The result is stored with that
	// event, as the reply to a repeat. It may run more than once, so it has no other effect: [Run] and
	// [RunBatch] return [eventstore.ErrNestedTx] inside it.
	Decide(u *eventstore.Unit) (R, error)
}

// Own makes a [Command] of a definition, for [Run], [In], [Decide] and [NewStep].
func Own[R any](definition Definition[R]) Command[R] {
	inputs := reflect.Indirect(reflect.ValueOf(definition))
	if !inputs.IsValid() {
		return own[R]{mistake: domain.Refuse(domain.CodeInvalid, "the command is nil")}
	}
	cmd := own[R]{definition: definition, commandName: definition.CommandName()}
	checked, err := checkType(cmd.commandName, inputs.Type())
	if cmd.mistake = err; err == nil && checked.Cursor != nil {
		cmd.cursor = inputs.FieldByIndex(checked.Cursor).Interface().(*int64)
	}
	return cmd
}

type own[R any] struct {
	definition  Definition[R]
	commandName string
	cursor      *int64
	mistake     error // in the definition, which then cannot run
}

func (c own[R]) name() string { return c.commandName }

func (c own[R]) validate() error {
	if c.cursor != nil && *c.cursor < 0 {
		return domain.Refuse(domain.CodeInvalid, "cursor must be zero or more, not %d", *c.cursor)
	}
	err := c.definition.Validate()
	if _, bare := errors.AsType[domain.Code](err); err == nil || bare || domain.CodeOf(err) != "" {
		return err
	}
	return uncoded{err}
}

// uncoded makes a refusal of a plain error from Validate, and keeps that error for errors.Is.
type uncoded struct{ error }

func (e uncoded) Unwrap() []error {
	return []error{domain.Refuse(domain.CodeInvalid, "%v", e.error), e.error}
}

func (c own[R]) decide(u *eventstore.Unit) (result R, err error) {
	part := func() (err error) {
		ownDecisions.Call(func() { result, err = c.definition.Decide(u) })
		return err
	}
	if c.cursor == nil {
		err = part()
	} else {
		err = u.Since(*c.cursor, part)
	}
	return result, err
}

// ownDecisions marks each run of a definition's Decide. A command that it started with Run would be stored
// apart from it: even in a dry run, or if it went on to refuse.
var ownDecisions callmark.Mark

var errRunInDecision = fmt.Errorf("a command's Decide must run other commands with commands.Decide, not Run or RunBatch: %w", eventstore.ErrNestedTx)

type namedType struct {
	name   string
	inputs reflect.Type
}

var checkedTypes sync.Map // namedType to commandtype.Checked

func checkType(name string, inputs reflect.Type) (commandtype.Checked, error) {
	if checked, ok := checkedTypes.Load(namedType{name, inputs}); ok {
		return checked.(commandtype.Checked), nil
	}
	checked, err := commandtype.Check(name, inputs)
	if err == nil {
		checkedTypes.Store(namedType{name, inputs}, checked)
	}
	return checked, err
}

// inputsOf returns the struct that holds a command's inputs.
func inputsOf[R any](cmd Command[R]) any {
	if user, ok := cmd.(own[R]); ok {
		return user.definition
	}
	return cmd
}

// withID returns a copy of a command with its id field set.
func withID[R any](cmd Command[R], id string) Command[R] {
	if user, ok := cmd.(own[R]); ok {
		user.definition = identity.WithID(user.definition, id)
		return user
	}
	return identity.WithID(cmd, id)
}
