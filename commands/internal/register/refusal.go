package register

import (
	"errors"
	"fmt"
	"strings"

	"github.com/tallystick/tallystick/domain"
)

// Explain puts some context before a refusal's detail.
func Explain(err error, format string, args ...any) error {
	if refusal, ok := errors.AsType[*domain.Error](err); ok {
		return domain.Refuse(refusal.Code, "%s: %s", fmt.Sprintf(format, args...), refusal.Detail)
	}
	return err
}

// ListSome names the first of many things, so that a refusal stays short.
func ListSome(names []string) string {
	const most = 10
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// isShortage reports whether err is a refusal for want of shares, units or room.
func isShortage(err error) bool {
	code := domain.CodeOf(err)
	return code == domain.CodeInsufficientUnits || code == domain.CodeNotExercisable || lacksRoom(err)
}

func lacksRoom(err error) bool {
	code := domain.CodeOf(err)
	return code == domain.CodeExceedsAuthorized || code == domain.CodeExceedsPool
}

// blame turns the refusal of a later entry into that of the change which led to it.
func (r *Register) blame(later mark, err error) error {
	refusal, refused := errors.AsType[*domain.Error](err)
	switch {
	case !refused:
		return err
	case isShortage(err):
		return Explain(err, "%s leaves too little for %s", r.subject(), later)
	case refusal.Code == domain.CodeFractionalShares:
		return Explain(err, "%s does not fit %s", r.subject(), later)
	}
	return domain.Refuse(domain.CodeOutOfOrder, "%s does not fit %s: %s", r.subject(), later, refusal.Detail)
}

// subject names the change in a refusal. The opening terms of a class or a plan have no date.
func (r *Register) subject() string {
	if r.since.IsZero() {
		return "this"
	}
	return fmt.Sprintf("dated %s, this", r.since)
}

// tooEarly adds to a shortage on a past day the next entry that r has left out, since the caller may be counting on it.
func (r *Register) tooEarly(err error) error {
	var next *placed
	for _, t := range r.tracks {
		for _, s := range t.ahead {
			if s.at.compare(r.at) > 0 && r.tasks[s.Original].isReplay() && (next == nil || s.at.compare(next.at) < 0) {
				next = &s
			}
		}
	}
	if next == nil || !isShortage(err) {
		return err
	}
	return Explain(err, "on %s, before %s", r.at.day, next.mark)
}
