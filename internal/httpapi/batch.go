package httpapi

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
	"github.com/tallystick/tallystick/domain"
)

type batchInput struct {
	BatchID  string    `json:"batch_id,omitzero" jsonschema:"The id of the whole batch, in place of an Idempotency-Key."`
	Commands stepTexts `json:"commands"`
	DryRun   bool      `json:"dry_run,omitzero" jsonschema:"Return the results and store nothing."`
}

// batchReply documents what runBatch writes.
type batchReply struct {
	receipt
	Results []jsontext.Value `json:"results"`
}

// stepReceipt documents what appendStep writes beside a command's result.
type stepReceipt struct {
	receipt
	stepName
	Replayed bool `json:"replayed,omitzero" jsonschema:"Set if the command had run before the batch."`
}

// stepTexts are a batch's commands, each waiting to be decoded as the type that it names.
type stepTexts []jsontext.Value

// UnmarshalJSONFrom stops at the limit, before a long list of nothing can fill the memory.
func (s *stepTexts) UnmarshalJSONFrom(dec *jsontext.Decoder) error {
	if dec.PeekKind() != '[' {
		return domain.Refuse(domain.CodeInvalid, "commands must be an array")
	}
	_, err := dec.ReadToken()
	for err == nil && dec.PeekKind() != ']' {
		if len(*s) == commands.MaxBatch {
			return domain.Refuse(domain.CodeTooLarge, "commands has more than the limit of %d", commands.MaxBatch)
		}
		var text jsontext.Value
		text, err = dec.ReadValue()
		*s = append(*s, text.Clone())
	}
	if err == nil {
		_, err = dec.ReadToken()
	}
	return err
}

type stepName struct {
	Command string `json:"command"`
}

func decodeStep[C any](text jsontext.Value) (C, error) {
	var named struct {
		stepName
		Inputs C `json:",embed"`
	}
	err := decode(text, &named)
	return named.Inputs, err
}

// decodeSteps also refuses a command that the caller could not send by itself.
func (r *request) decodeSteps(texts stepTexts) ([]commands.Step, error) {
	steps := make([]commands.Step, len(texts))
	for i, text := range texts {
		var name stepName
		_ = json.Unmarshal(text, &name) // whatever fails here leaves no name
		rt, ok := r.commands[name.Command]
		if !ok {
			return nil, &commands.StepError{Index: i, Err: domain.Refuse(domain.CodeInvalid,
				"there is no command %.80q; the commands are: %s", name.Command, strings.Join(slices.Sorted(maps.Keys(r.commands)), ", "))}
		}
		err := r.caller.May(rt.role, r.ledger.ID())
		if err == nil {
			steps[i], err = rt.step(text)
		}
		if err != nil {
			return nil, &commands.StepError{Index: i, Command: rt.name, Err: err}
		}
	}
	return steps, nil
}

func runBatch(r *request, in batchInput) error {
	if err := r.reserveItems(len(in.Commands)); err != nil {
		return err
	}
	steps, err := r.decodeSteps(in.Commands)
	if err != nil {
		return err
	}
	if err := r.readBatchCursorHash(in.Commands); err != nil {
		return err
	}
	r.dryRun = in.DryRun
	before, err := r.beforeDryRun()
	if err != nil {
		return err
	}
	key := cmp.Or(in.BatchID, r.c.Request().Header.Get(headerIdempotencyKey))
	reply, err := commands.RunBatch(r.ctx, r.ledger, steps, r.options(key)...)
	if err != nil {
		return err
	}
	whole := r.accept(reply.EntryID, reply.Cursor, reply.Replayed, before)
	results := append(make([]byte, 0, 256*len(steps)), `{"results":[`...)
	for _, step := range reply.Result.Results {
		entry := receipt{EntryID: step.EntryID, Cursor: cmp.Or(step.Cursor, before)}
		results = appendStep(results, entry, step)
		if !step.Replayed {
			r.logEntry(r.commands[step.Command], entry, step.Result)
		}
	}
	results = append(results[:len(results)-1], "]}"...)
	return r.send(append(whole.appendFlat(nil, results), '\n'))
}

// appendStep writes a step's reply and a comma.
func appendStep(out []byte, entry receipt, step commands.StepReply) []byte {
	out = entry.appendFlat(out, step.Result)
	out = append(append(out[:len(out)-1], `,"command":"`...), step.Command...)
	if step.Replayed {
		return append(out, `","replayed":true},`...)
	}
	return append(out, `"},`...)
}
