package eventstore

// eventRow is where each row of a page is scanned to.
type eventRow struct{ Event }

// columns are the targets for eventColumns.
func (r *eventRow) columns() []any {
	return []any{&r.Position, &r.RecordedAt, (*textColumn)(&r.Type), &r.Tags, (*[]byte)(&r.Data), (*hashColumn)(&r.Hash), &r.rawMetadata}
}

// take returns the event that was scanned last.
func (r *eventRow) take() Event {
	r.decodeMetadata(r.Metadata)
	e := r.Event
	e.RecordedAt, e.decoded = e.RecordedAt.UTC(), new(decodeMemo)
	r.Tags, r.Data, r.rawMetadata = nil, nil, nil
	return e
}

// textColumn keeps its string if the next row has the same, as most do.
type textColumn string

func (c *textColumn) ScanBytes(text []byte) error {
	*c = textColumn(shared(text, string(*c)))
	return nil
}
