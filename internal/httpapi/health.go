package httpapi

import (
	"context"
	"sync"
	"time"

	"github.com/tallystick/tallystick/domain"
	"github.com/tallystick/tallystick/eventstore"
)

// readinessGap is the least time between two checks of the database. /readyz needs no key, so its
// callers must not decide how often the database commits.
const readinessGap = 100 * time.Millisecond

type health struct {
	Status string `json:"status"`
}

func alive(*request, nothing) (health, error) { return health{"ok"}, nil }

func ready(r *request, _ nothing) (health, error) {
	if r.draining.Err() != nil {
		return health{}, domain.Refuse(codeUnavailable, "the server is shutting down")
	}
	if err := r.readiness.check(r.draining, r.Store); err != nil {
		return health{}, domain.Refuse(codeUnavailable, "%v", err)
	}
	return health{"ok"}, nil
}

// readiness is the store's latest answer to whether it can take writes.
type readiness struct {
	mu         sync.Mutex
	answeredAt time.Time
	err        error
}

// check asks the store, unless an answer came while it waited its turn.
func (r *readiness) check(ctx context.Context, store *eventstore.Store) error {
	asked := time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.answeredAt.After(asked) {
		time.Sleep(time.Until(r.answeredAt.Add(readinessGap)))
		r.err = store.Ready(ctx)
		r.answeredAt = time.Now()
	}
	return r.err
}
