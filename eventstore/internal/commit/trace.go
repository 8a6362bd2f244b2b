package commit

import (
	"time"

	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/trace"

	"github.com/tallystick/tallystick/internal/tracing"
)

// trace gives each traced request of a group a span for the commit that they shared. The time between
// its decision's span and this one is its wait in the queue.
func (g *group) trace(began time.Time) {
	for _, r := range g.requests {
		tracer := tracing.Under(r.ctx)
		if tracer == nil {
			continue
		}
		_, span := tracer.Start(r.ctx, "tallystick.commit", trace.WithTimestamp(began), trace.WithAttributes(
			attribute.String("tallystick.ledger", g.stats.Ledger),
			attribute.Int("tallystick.group.writes", g.stats.Writes),
			attribute.Int("tallystick.group.events", g.stats.Events),
			attribute.Float64("tallystick.lock_wait_seconds", g.stats.LockWait.Seconds()),
			attribute.Bool("tallystick.optimistic", g.stats.Optimistic && !g.stats.FellBack),
		))
		tracing.Fail(span, g.stats.Err)
		span.End(trace.WithTimestamp(began.Add(g.stats.Duration)))
	}
}
