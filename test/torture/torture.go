package torture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/tallystick/tallystick/internal/localpg"
)

const (
	// stepTimeout bounds each wait: for a fault to strike, for recovery, for a subscriber to catch up.
	stepTimeout   = 2 * time.Minute
	roundTimeout  = 10 * time.Minute
	maxViolations = 20
)

// Config says what to run.
type Config struct {
	Program string // the path of the tallystick binary
	Seed    uint64
	Servers int
	Rounds  int // how many times each fault strikes; with 0 there are only races
	// LongPause keeps a paused server paused until the database takes its lock away.
	LongPause bool
	// Sabotage is SQL that breaks the store once it is set up, to show that the checks can fail.
	Sabotage string
	Progress io.Writer
}

// Report is what a run did and found.
type Report struct {
	Counts     map[string]int
	Violations []string
}

func (r Report) String() string {
	var out strings.Builder
	for _, name := range slices.Sorted(maps.Keys(r.Counts)) {
		fmt.Fprintf(&out, "%8d  %s\n", r.Counts[name], name)
	}
	for _, violation := range r.Violations {
		fmt.Fprintln(&out, "VIOLATION:", violation)
	}
	fmt.Fprintf(&out, "%d violations\n", len(r.Violations))
	return out.String()
}

// add takes in the report of a part of the run.
func (r *Report) add(name string, part Report) {
	for what, n := range part.Counts {
		r.Counts[name+": "+what] += n
	}
	for _, violation := range part.Violations {
		r.Violations = append(r.Violations, violation+" ("+name+")")
	}
}

type run struct {
	Config
	ctx      context.Context
	postgres *localpg.Server
	db       *pgxpool.Pool // not through any proxy
	servers  []*server
	http     *http.Client
	began    time.Time
	stopping atomic.Bool // the workers finish what they are doing, and end

	mu      sync.Mutex
	report  Report
	history []*operation
	appends []rawAppend
}

func newRun(ctx context.Context, config Config) *run {
	return &run{Config: config, ctx: ctx, began: time.Now(), report: Report{Counts: map[string]int{}},
		http: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}}
}

// Run sets up, tortures and checks. An error means that the harness itself could not go on.
func Run(ctx context.Context, config Config) (Report, error) {
	if config.Servers < 2 || config.Rounds < 0 {
		return Report{}, errors.New("a run needs two or more servers, and zero or more rounds")
	}
	ctx, cancel := context.WithTimeout(ctx, time.Duration(config.Rounds+1)*roundTimeout)
	defer cancel()
	r := newRun(ctx, config)
	defer r.http.CloseIdleConnections()
	dir, err := os.MkdirTemp("", "tallystick-torture-")
	if err != nil {
		return r.report, err
	}
	if err = r.startCluster(dir); err == nil {
		err = r.torture()
	}
	err = errors.Join(err, r.stopCluster(), os.RemoveAll(dir))
	return r.report, err
}

func (r *run) torture() error {
	if err := r.setUp(); err != nil {
		return err
	}
	if r.Sabotage != "" {
		if _, err := r.db.Exec(r.ctx, r.Sabotage); err != nil {
			return err
		}
	}
	opened := r.history[len(r.history)-1].reply.Cursor
	following, stopFollowing := context.WithCancel(r.ctx)
	var followers, workers sync.WaitGroup
	defer followers.Wait()
	defer stopFollowing()
	subscribers := make([]*subscriber, len(r.servers))
	for i, s := range r.servers {
		subscribers[i] = &subscriber{}
		followers.Go(func() { r.follow(following, s, subscribers[i]) })
	}
	for i := range clients {
		workers.Go(func() { r.client(i, r.dice(1, i), opened) })
	}
	for i := range rawWriters {
		workers.Go(func() { r.rawWriter(i, r.dice(2, i)) })
	}
	workers.Go(r.watchPositions)

	err := r.strike()
	if err == nil {
		err = r.awaitProgress(minOperations)
	}
	r.stopping.Store(true)
	if err != nil {
		r.killServers() // or the clients would retry until the run times out
	}
	if workers.Wait(); err != nil {
		return err
	}
	r.readWallets()
	return r.check(subscribers)
}

func (r *run) dice(stream, index int) *rand.Rand {
	return rand.New(rand.NewPCG(r.Seed, uint64(stream<<16+index)))
}

func (r *run) count(name string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.report.Counts[name]++
}

func (r *run) counted(name string) int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.report.Counts[name]
}

func (r *run) violation(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	// Repeats of one fault must not crowd out the others.
	kind, _, _ := strings.Cut(format, ":")
	same := 0
	for _, v := range r.report.Violations {
		if strings.HasPrefix(v, kind) {
			same++
		}
	}
	if same < 3 && len(r.report.Violations) < maxViolations {
		r.report.Violations = append(r.report.Violations, fmt.Sprintf(format, args...))
	}
}

// await polls until done, for at most stepTimeout.
func (r *run) await(what string, done func() bool) error {
	for deadline := time.Now().Add(stepTimeout); !done(); time.Sleep(10 * time.Millisecond) {
		if r.ctx.Err() != nil || time.Now().After(deadline) {
			return fmt.Errorf("gave up waiting for %s", what)
		}
	}
	return nil
}

// awaitProgress waits until the clients have had n more answers.
func (r *run) awaitProgress(n int) error {
	answered := func() int {
		r.mu.Lock()
		defer r.mu.Unlock()
		return len(r.history)
	}
	target := answered() + n
	return r.await("the clients to be served", func() bool { return answered() >= target })
}

func pick[T any](dice *rand.Rand, from ...T) T { return from[dice.IntN(len(from))] }
