package metrics

import (
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/tallystick/tallystick/eventstore"
)

// secondsBuckets run from 250 microseconds to 16 seconds.
var secondsBuckets = prometheus.ExponentialBuckets(0.00025, 2, 17)

// Metrics is one server's registry.
type Metrics struct {
	// Commands counts the requests that change something, and Reads all others.
	Commands, Reads Family

	registry                            *prometheus.Registry
	groupSize, lockWait, commitSeconds  prometheus.Histogram
	events, redone, failedCommits, shed prometheus.Counter
	optimistic, fallbacks               prometheus.Counter
}

// Family counts and times one kind of request.
type Family struct {
	total   *prometheus.CounterVec
	seconds *prometheus.HistogramVec
}

// Observe records one request. Its outcome is "ok", "replayed" or an error's code.
func (f Family) Observe(name, outcome string, took time.Duration) {
	f.total.WithLabelValues(name, outcome).Inc()
	f.seconds.WithLabelValues(name).Observe(took.Seconds())
}

// New returns metrics that start at zero.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	family := func(label, what string) Family {
		return Family{
			with.NewCounterVec(prometheus.CounterOpts{
				Name: "tallystick_" + label + "s_total", Help: what + ", by outcome.",
			}, []string{label, "outcome"}),
			with.NewHistogramVec(prometheus.HistogramOpts{
				Name: "tallystick_" + label + "_duration_seconds", Help: what + ", by the time taken to answer.", Buckets: secondsBuckets,
			}, []string{label}),
		}
	}
	histogram := func(name, help string, buckets []float64) prometheus.Histogram {
		return with.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
	}
	counter := func(name, help string) prometheus.Counter {
		return with.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	return &Metrics{
		registry:      registry,
		Commands:      family("command", "API requests to change something"),
		Reads:         family("read", "API requests to read"),
		groupSize:     histogram("tallystick_group_size", "Writes that shared a commit.", prometheus.ExponentialBuckets(1, 2, 12)),
		lockWait:      histogram("tallystick_lock_wait_seconds", "Time that a group waited for its ledger's lock.", secondsBuckets),
		commitSeconds: histogram("tallystick_commit_duration_seconds", "Time until a group was committed.", secondsBuckets),
		events:        counter("tallystick_events_total", "Events that this server appended."),
		redone:        counter("tallystick_decisions_redone_total", "Decisions that ran again because what they read had moved."),
		failedCommits: counter("tallystick_commit_failures_total", "Groups that could not be committed."),
		optimistic:    counter("tallystick_optimistic_commits_total", "Groups that were sent without locking their ledger first."),
		fallbacks:     counter("tallystick_optimistic_fallbacks_total", "Optimistic groups that failed, and were tried again with the lock."),
		shed:          counter("tallystick_requests_shed_total", "Requests refused because too many were in flight."),
	}
}

// Shed counts a request that was refused before it was routed.
func (m *Metrics) Shed() { m.shed.Inc() }

// ObserveCommit records one group of writes.
func (m *Metrics) ObserveCommit(stats eventstore.CommitStats) {
	m.groupSize.Observe(float64(stats.Writes))
	m.lockWait.Observe(stats.LockWait.Seconds())
	m.commitSeconds.Observe(stats.Duration.Seconds())
	m.redone.Add(float64(stats.Redone))
	if stats.Optimistic {
		m.optimistic.Inc()
	}
	if stats.FellBack {
		m.fallbacks.Inc()
	}
	if stats.Err != nil {
		m.failedCommits.Inc()
	} else {
		m.events.Add(float64(stats.Events))
	}
}

// Gauge adds a gauge that is read at each scrape.
func (m *Metrics) Gauge(name, help string, read func() int) {
	m.registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help},
		func() float64 { return float64(read()) }))
}

// Watch adds the lag and the connections of a store. webhooks are those that this server delivers.
func (m *Metrics) Watch(store *eventstore.Store, webhooks ...eventstore.Consumer) {
	m.registry.MustRegister(lagCollector{store, webhooks})
	m.Gauge("tallystick_database_connections_in_use", "Connections taken from the pool.",
		func() int { return int(store.Pool().Stat().AcquiredConns()) })
}

// Handler serves the metrics in Prometheus's formats.
func (m *Metrics) Handler() http.Handler {
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
}
