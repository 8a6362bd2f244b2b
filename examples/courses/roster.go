package main

import (
	"context"

	"github.com/jackc/pgx/v5"

	"github.com/tallystick/tallystick/eventstore"
)

// Store.SQL puts the store's schema in place of "tallystick".
const createRoster = `CREATE TABLE IF NOT EXISTS tallystick.course_roster (
	ledger text, generation integer, course text, student text, paid numeric NOT NULL,
	PRIMARY KEY (ledger, generation, course, student))`

// Roster keeps the table. Its rows commit with their events, and can be rebuilt from them.
var Roster = eventstore.Projection{
	Name:    "course_roster",
	Version: 1,
	Query:   eventstore.OfType(eventstore.TypesOf[StudentSubscribed]()...),
	Tables:  []string{"tallystick.course_roster"},
	Apply: func(w *eventstore.Write, events []eventstore.Event) error {
		for _, event := range events {
			e, err := eventstore.Decode[StudentSubscribed](event)
			if err != nil {
				return err
			}
			w.Exec(`INSERT INTO tallystick.course_roster VALUES ($1, $2, $3, $4, $5)`, w.Ledger, w.Generation, e.Course, e.Student, e.Paid.String())
		}
		return nil
	},
}

// RosterQuery is filled from the URL.
type RosterQuery struct {
	Course string `json:"course"`
}

// CourseRoster lists a course's students, in order of id.
type CourseRoster struct {
	Students []Seat `json:"students"`
	Cursor   int64  `json:"cursor"`
}

// Seat is one student's.
type Seat struct {
	Student string `json:"student"`
	Paid    string `json:"paid"`
}

// GetRoster reads the table.
func GetRoster(ctx context.Context, v *eventstore.View, q RosterQuery) (CourseRoster, error) {
	rows, err := v.Query(ctx, `SELECT student, paid::text FROM tallystick.course_roster
		WHERE ledger = $1 AND generation = $2 AND course = $3 ORDER BY student`, v.Ledger.ID, v.Generation(Roster.Name), q.Course)
	if err != nil {
		return CourseRoster{}, err
	}
	seats, err := pgx.CollectRows(rows, pgx.RowToStructByPos[Seat])
	return CourseRoster{seats, v.Head.Position}, err
}
