package eventstore

// eventRow is where each row of a page is scanned to.
type eventRow struct{ Event }

// columns are the targets for eventColumns, or for briefColumns.
func (r *eventRow) columns(whole bool) []any {
	columns := []any{&r.Position, &r.RecordedAt, (*textColumn)(&r.Type), &r.Tags, (*[]byte)(&r.Data), (*hashColumn)(&r.Hash)}
	if whole {
		return append(columns, &r.rawMetadata)
	}
	return append(columns, (*textColumn)(&r.Metadata.EntryID), (*textColumn)(&r.Metadata.Command), (*textColumn)(&r.Metadata.Actor))
}

// take returns the event that was scanned last.
func (r *eventRow) take() Event {
	e := r.Event
	e.RecordedAt, e.decoded = e.RecordedAt.UTC(), new(decodeMemo)
	if e.rawMetadata != nil {
		e.decodeMetadata()
	}
	r.Tags, r.Data, r.rawMetadata = nil, nil, nil
	return e
}

// textColumn scans NULL as "". It keeps its string if the next row has the same, as most do.
type textColumn string

func (c *textColumn) ScanBytes(text []byte) error {
	if string(text) != string(*c) {
		*c = textColumn(text)
	}
	return nil
}
