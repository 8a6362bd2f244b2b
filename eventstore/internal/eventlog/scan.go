package eventlog

const eventColumns = `position, recorded_at, type, tags, data, hash, metadata`

// eventRow is where each row of a page is scanned to.
type eventRow struct{ Event }

// columns are the targets for eventColumns.
func (r *eventRow) columns() []any {
	return []any{&r.Position, &r.RecordedAt, (*textColumn)(&r.Type), &r.Tags, (*[]byte)(&r.Data), (*HashColumn)(&r.Hash), &r.RawMetadata}
}

// take returns the event that was scanned last.
func (r *eventRow) take() Event {
	r.Restore(r.Metadata)
	e := r.Event
	r.Tags, r.Data, r.RawMetadata = nil, nil, nil
	return e
}

// textColumn keeps its string if the next row has the same, as most do.
type textColumn string

func (c *textColumn) ScanBytes(text []byte) error {
	*c = textColumn(shared(text, string(*c)))
	return nil
}

// HashColumn scans a bytea. One of the wrong length, which only tampering makes, is left for
// verification to name.
type HashColumn Hash

func (h *HashColumn) ScanBytes(raw []byte) error {
	*h = HashColumn{}
	if len(raw) == len(h) {
		copy(h[:], raw)
	}
	return nil
}
