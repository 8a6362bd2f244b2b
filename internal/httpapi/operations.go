package httpapi

import (
	"net/url"

	"github.com/tallystick/tallystick/eventstore"
	"github.com/tallystick/tallystick/projections"
)

func sendMetrics(r *request, _ nothing) error {
	extendWrite(r.c.Response())
	r.Metrics.Handler().ServeHTTP(r.c.Response(), r.c.Request())
	return nil
}

func sendDocument(r *request, _ nothing) error {
	document, err := r.document()
	if err != nil {
		return internalError(err)
	}
	return r.send(document)
}

func startRebuild(r *request, in struct {
	Projections []string `json:"projections,omitzero" jsonschema:"All of them, if none is named."`
	Projection  string   `json:"projection,omitzero" jsonschema:"The same, for just one."`
}) (eventstore.Rebuild, error) {
	if in.Projection != "" {
		in.Projections = append(in.Projections, in.Projection)
	}
	job, err := r.ledger.StartRebuild(r.ctx, in.Projections...)
	if err != nil {
		return job, err
	}
	r.c.Response().Header().Set("Location", r.Prefix+"/api/ledgers/"+url.PathEscape(r.ledger.ID())+"/rebuilds/"+job.ID)
	r.runRebuild(r.ledger, job.ID)
	return job, nil
}

// runRebuild starts a job at once if there is room. If there is none, or the
// server stops first, Store.Run takes the job up.
func (s *Server) runRebuild(ledger *eventstore.Ledger, id string) {
	if s.draining.Err() != nil || !s.limits.rebuilds.TryAcquire(1) {
		return
	}
	s.jobs.Go(func() {
		defer s.limits.rebuilds.Release(1)
		log := s.Logger.With("ledger", ledger.ID(), "rebuild", id)
		if err := ledger.RunRebuild(s.draining, id, nil); err == nil {
			log.Info("rebuilt")
		} else if s.draining.Err() == nil {
			log.Error("rebuild failed", "error", err)
		}
	})
}

func getRebuild(r *request, in struct {
	ID string `json:"id"`
}) (eventstore.Rebuild, error) {
	return r.ledger.Rebuild(r.ctx, in.ID)
}

func verify(r *request, in struct {
	Hash string `json:"hash,omitzero" jsonschema:"The hash of an earlier head, to show that history up to it was not rewritten."`
}) (projections.Verification, error) {
	var noted eventstore.Hash
	if in.Hash != "" {
		if err := noted.UnmarshalText([]byte(in.Hash)); err != nil {
			return projections.Verification{}, err
		}
	}
	return projections.Verify(r.ctx, r.ledger, projections.VerifyOptions{Noted: noted})
}
