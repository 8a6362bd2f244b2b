package metrics

import (
	"context"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/internal/webhook"
)

const scrapeTimeout = 3 * time.Second

var (
	databaseUp = prometheus.NewDesc("tallystick_database_up",
		"Whether this scrape could read the database.", nil, nil)
	worstLag = prometheus.NewDesc("tallystick_projection_lag_events",
		"Events that the projection furthest behind, in any ledger, has yet to apply.", nil, nil)
	consumerLag = prometheus.NewDesc("tallystick_consumer_lag_events",
		"Events that a webhook or other consumer has yet to pass.", []string{"consumer", "ledger"}, nil)
	consumerFailures = prometheus.NewDesc("tallystick_consumer_failures",
		"Deliveries that have failed in a row.", []string{"consumer", "ledger"}, nil)
)

type lagCollector struct {
	store    *eventstore.Store
	webhooks []eventstore.Consumer
}

// removed reports whether a status is that of a webhook which this server does not have, or not for
// that ledger. Its lag would grow for ever. Other consumers are served by other programs.
func (c lagCollector) removed(status eventstore.ConsumerStatus) bool {
	return status.Kind == webhook.Kind && !slices.ContainsFunc(c.webhooks, func(hook eventstore.Consumer) bool {
		return hook.Name == status.Name && (hook.Ledger == "" || hook.Ledger == status.Ledger)
	})
}

func (lagCollector) Describe(out chan<- *prometheus.Desc) {
	for _, desc := range []*prometheus.Desc{databaseUp, worstLag, consumerLag, consumerFailures} {
		out <- desc
	}
}

// Collect does not fail with the database: that is when the other metrics are wanted most.
func (c lagCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), scrapeTimeout)
	defer cancel()
	gauge := func(desc *prometheus.Desc, value int64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, float64(value), labels...)
	}
	lagging, lagErr := c.store.Lagging(ctx)
	consumers, err := c.store.Consumers(ctx)
	if lagErr != nil || err != nil {
		gauge(databaseUp, 0)
		return
	}
	gauge(databaseUp, 1)
	var worst int64
	for _, status := range lagging {
		worst = max(worst, status.Head-status.Position)
	}
	gauge(worstLag, worst)
	for _, status := range slices.DeleteFunc(consumers, c.removed) {
		gauge(consumerLag, status.Lag, status.Name, status.Ledger)
		gauge(consumerFailures, int64(status.Failures), status.Name, status.Ledger)
	}
}
