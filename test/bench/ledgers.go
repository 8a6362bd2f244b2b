package bench

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"
)

// manyLedgers spreads transfers over a thousand ledgers, then counts what the server holds for them at rest.
func (r *run) manyLedgers() error {
	s, err := r.serve(r.schema())
	if err != nil {
		return err
	}
	before, err := s.gauge("go_goroutines")
	if err != nil {
		return err
	}
	books := make([]*book, r.scaled(1000))
	for i := range books {
		if books[i], err = s.openBook("tenant"+strconv.Itoa(i), 100); err != nil {
			return err
		}
	}
	var spread sample
	err = r.compare(load{name: "many ledgers", clients: httpClients, result: &spread, do: func(i int) error {
		return books[rand.IntN(len(books))].transferVia(s.clients[i])
	}})
	if err != nil {
		return err
	}

	for _, c := range s.clients[1:] { // each connection has a goroutine in the server
		c.close()
	}
	time.Sleep(time.Second)
	after, err := s.gauge("go_goroutines")
	if err != nil {
		return err
	}
	connections, err := s.gauge("tallystick_database_connections_in_use")
	if err != nil {
		return err
	}
	r.report.add(row{work: "Transfers spread over " + formatCount(len(books)) + " ledgers", sample: spread, memoryMB: s.peakMB()})
	r.report.notes = append(r.report.notes, fmt.Sprintf("With %s idle ledgers the server had %d goroutines (%d with none). Connections in use, with that of the metrics query: %d.",
		formatCount(len(books)), after, before, connections))
	_, err = r.audit(books[0])
	return err
}

func (s *server) gauge(name string) (value int, err error) {
	if err := s.clients[0].get("/metrics"); err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(s.clients[0].reply.String(), "\n"+name+" ")
	if _, err := fmt.Sscan(rest, &value); err != nil {
		return 0, fmt.Errorf("the metric %s: %w", name, err)
	}
	return value, nil
}
