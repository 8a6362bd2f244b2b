package httpapi

import (
	"log/slog"
	"net/http"
	"strconv"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tallystick/tallystick/commands"
)

const (
	headerIdempotencyKey = "Idempotency-Key"
	headerReplayed       = "Idempotent-Replayed"
)

// command is the route of a command, and its place in batches.
func command[C commands.Command[R], R any](pattern, summary string) route {
	return commandRoute(pattern, summary, func(c C) commands.Command[R] { return c })
}

// commandRoute makes the route of any command, ours or an application's, whose inputs are a C.
func commandRoute[C, R any](pattern, summary string, asCommand func(C) commands.Command[R]) route {
	var blank C
	rt := newRoute[C, R](pattern, commands.NewStep(asCommand(blank)).Name(), summary, func(r *request) error { return runCommand(r, asCommand) })
	rt.step = func(text jsontext.Value) (commands.Step, error) {
		inputs, err := decodeStep[C](text)
		return commands.NewStep(asCommand(inputs)), err
	}
	if rt.method == http.MethodPost || rt.method == http.MethodPut {
		rt.status = http.StatusCreated
	}
	return rt
}

func runCommand[C, R any](r *request, asCommand func(C) commands.Command[R]) error {
	var cmd C
	if err := r.read(&cmd); err != nil {
		return err
	}
	if err := r.readCursorHash(&cmd); err != nil {
		return err
	}
	before, err := r.beforeDryRun()
	if err != nil {
		return err
	}
	reply, err := commands.Run(r.ctx, r.ledger, asCommand(cmd), r.options(r.c.Request().Header.Get(headerIdempotencyKey))...)
	if err != nil {
		r.logRefusal(r.route, err)
		return err
	}
	result, err := json.Marshal(&reply.Result)
	if err != nil {
		return internalError(err)
	}
	entry := r.accept(reply.EntryID, reply.Cursor, reply.Replayed, before)
	r.logEntry(r.route, entry, result)
	return r.send(append(entry.appendFlat(make([]byte, 0, len(result)+112), result), '\n'))
}

func (r *request) options(key string) []commands.Option {
	return []commands.Option{
		commands.Actor(r.caller.Actor), commands.IdempotencyKey(key), commands.DryRun(r.dryRun),
		commands.RequireID(r.RequireIDs), commands.Saw(r.seen),
	}
}

// beforeDryRun returns the cursor to report for a dry run. Since it is read
// first, sending it with the real command makes that do what the dry run showed
// to what it names, or fail.
func (r *request) beforeDryRun() (int64, error) {
	if !r.dryRun {
		return 0, nil
	}
	head, err := r.ledger.Head(r.ctx)
	return head.Position, err
}

// receipt is what every command's reply starts with.
type receipt struct {
	EntryID string `json:"entry_id" jsonschema:"The UUID that the command's events carry."`
	Cursor  int64  `json:"cursor" jsonschema:"The position of its last event; in a dry run, the ledger's position before it."`
	DryRun  bool   `json:"dry_run,omitzero" jsonschema:"Set if nothing was stored."`
}

// accept sets the status and headers of a command that was not refused.
func (r *request) accept(entryID string, cursor int64, replayed bool, beforeDryRun int64) receipt {
	if r.settleStatus(replayed); r.dryRun && !replayed {
		return receipt{entryID, beforeDryRun, true}
	}
	return receipt{EntryID: entryID, Cursor: cursor}
}

// settleStatus answers 200 to a write that stored nothing, because it was a repeat or a dry run.
func (r *request) settleStatus(replayed bool) {
	if r.replayed = replayed; replayed {
		r.c.Response().Header().Set(headerReplayed, "true")
	}
	if replayed || r.dryRun {
		r.status = http.StatusOK
	}
}

// appendFlat writes one object with the receipt's members and then the result's.
func (e receipt) appendFlat(out []byte, result jsontext.Value) []byte {
	out = append(append(append(out, `{"entry_id":"`...), e.EntryID...), `","cursor":`...)
	out = strconv.AppendInt(out, e.Cursor, 10)
	if e.DryRun {
		out = append(out, `,"dry_run":true`...)
	}
	if len(result) > len("{}") {
		out = append(out, ',')
	}
	return append(out, result[1:]...)
}

// logEntry logs the rare commands that change much, with the figures that their route asks for.
func (r *request) logEntry(rt *route, entry receipt, result jsontext.Value) {
	if rt.logged == nil || r.dryRun || r.replayed {
		return
	}
	var members map[string]jsontext.Value
	_ = json.Unmarshal(result, &members) // we wrote it
	attributes := []any{"ledger", r.ledger.ID(), "actor", r.caller.Actor, "entry_id", entry.EntryID, "cursor", entry.Cursor}
	for _, name := range rt.logged {
		var value any
		_ = json.Unmarshal(members[name], &value)
		attributes = append(attributes, name, value)
	}
	r.logRequest(r.ctx, slog.LevelInfo, rt.name, attributes...)
}

func (r *request) logRefusal(rt *route, err error) {
	if rt.logged != nil && !r.dryRun {
		r.logRequest(r.ctx, slog.LevelInfo, rt.name+" failed", "ledger", r.ledger.ID(), "actor", r.caller.Actor, "error", err)
	}
}
