package httpapi

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

// DefaultMaxInFlight is how many requests a server takes at once unless told otherwise.
const DefaultMaxInFlight = 4096

const (
	maxBodyBytes = 2 << 20
	maxNesting   = 64
	maxPageBytes = 8 << 20

	// Small bodies are bounded by the number of requests; larger ones share a budget.
	smallBytes            = 8 << 10
	maxBodyBytesInFlight  = 16 << 20
	maxReplyBytesInFlight = 128 << 20

	// A command of a batch, or a raw event, takes many times the memory of its text.
	// A few need no share, and so never wait behind many.
	fewItems         = 8
	maxItemsInFlight = 12_000

	maxStreams  = 1024
	maxLongJobs = 2
	maxRebuilds = 2

	laneWait       = 5 * time.Second
	requestTimeout = time.Minute
	writeTimeout   = 30 * time.Second
)

// lane bounds one kind of work, so that it cannot crowd out the others.
type lane int

const (
	quickLane  lane = iota // commands, which the store queues, and what needs no database
	readLane               // holds a connection for one query
	longLane               // goes through a whole ledger or file
	streamLane             // lasts as long as its client likes
)

type limits struct {
	inFlight    atomic.Int64
	maxInFlight int64

	lanes                            map[lane]laneLimit
	bodies, items, replies, rebuilds *semaphore.Weighted
}

type laneLimit struct {
	places chan struct{}
	wait   time.Duration
	what   string
}

func newLimits(config Config) *limits {
	maxInFlight := cmp.Or(config.MaxInFlight, DefaultMaxInFlight)
	connections := int(config.Store.Pool().Config().MaxConns)
	return &limits{
		maxInFlight: int64(maxInFlight),
		lanes: map[lane]laneLimit{
			// Half the connections stay free for writers.
			readLane:   {make(chan struct{}, max(1, connections/2)), laneWait, "reads"},
			longLane:   {make(chan struct{}, maxLongJobs), laneWait, "verifications, imports and exports"},
			streamLane: {make(chan struct{}, max(1, min(maxStreams, maxInFlight/2))), 0, "streams"},
		},
		bodies:   semaphore.NewWeighted(maxBodyBytesInFlight),
		items:    semaphore.NewWeighted(maxItemsInFlight),
		replies:  semaphore.NewWeighted(maxReplyBytesInFlight),
		rebuilds: semaphore.NewWeighted(maxRebuilds),
	}
}

func (r *request) enterLane() error {
	if r.route.lane == quickLane {
		return nil
	}
	limit := r.limits.lanes[r.route.lane]
	select {
	case limit.places <- struct{}{}:
	default:
		ctx, cancel := context.WithTimeout(r.ctx, limit.wait)
		defer cancel()
		select {
		case limit.places <- struct{}{}:
		case <-ctx.Done():
			return overloaded("%d %s are running, which is the limit", cap(limit.places), limit.what)
		}
	}
	r.inLane = true
	return nil
}

func (r *request) leaveLane() {
	if r.inLane {
		r.inLane = false
		<-r.limits.lanes[r.route.lane].places
	}
}

// reserveBody makes room for a large body before it is read.
func (r *request) reserveBody(size int64) error {
	if !r.acquire(r.limits.bodies, size) {
		return overloaded("%d MiB of request bodies are being served, which is the limit", maxBodyBytesInFlight>>20)
	}
	r.bodyBytes += size
	return nil
}

// reserveItems makes room for a request's commands or events, until its reply is ready.
func (r *request) reserveItems(n int) error {
	if n <= fewItems {
		return nil
	}
	if !r.acquire(r.limits.items, int64(n)) {
		return overloaded("%d commands of batches and raw events are being served, which is the limit", maxItemsInFlight)
	}
	r.items += int64(n)
	return nil
}

func (r *request) releaseItems() {
	if r.items > 0 {
		r.limits.items.Release(r.items)
		r.items = 0
	}
}

func (r *request) acquire(budget *semaphore.Weighted, n int64) bool {
	ctx, cancel := context.WithTimeout(r.ctx, laneWait)
	defer cancel()
	return budget.Acquire(ctx, n) == nil
}

func (r *request) releaseBody(size int64) {
	if size > 0 {
		r.bodyBytes -= size
		r.limits.bodies.Release(size)
	}
}

func (r *request) releaseLimits() {
	r.leaveLane()
	r.releaseBody(r.bodyBytes)
	r.releaseItems()
}
