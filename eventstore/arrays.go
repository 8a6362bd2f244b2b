package eventstore

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// A commit is nearly all arrays. pgx boxes each element and grows its buffer in small steps, which
// would be a quarter of all that a transfer allocates.
func registerArrayCodecs(m *pgtype.Map) {
	register(m, pgtype.TextArrayOID, arrayCodec[string]{
		size:   func(s string) int { return len(s) },
		append: func(buf []byte, s string) []byte { return append(buf, s...) },
	})
	register(m, pgtype.JSONBArrayOID, arrayCodec[jsonText]{
		size:   func(text jsonText) int { return 1 + len(text) },
		append: func(buf []byte, text jsonText) []byte { return append(append(buf, jsonbFormatVersion), text...) },
	})
	register(m, pgtype.Int8ArrayOID, arrayCodec[int64]{
		size:   func(int64) int { return 8 },
		append: func(buf []byte, n int64) []byte { return binary.BigEndian.AppendUint64(buf, uint64(n)) },
	})
	register(m, pgtype.TimestamptzArrayOID, arrayCodec[postgresTime]{
		size:   func(postgresTime) int { return 8 },
		append: func(buf []byte, t postgresTime) []byte { return binary.BigEndian.AppendUint64(buf, uint64(t)) },
	})
}

const jsonbFormatVersion = 1

type jsonText []byte

// postgresTime is microseconds since 2000-01-01.
type postgresTime int64

func postgresTimeOf(t time.Time) postgresTime {
	return postgresTime(t.UnixMicro() - 946_684_800_000_000)
}

// arrayCodec writes a []T in PostgreSQL's binary form, and leaves all else to pgx's codec.
type arrayCodec[T any] struct {
	*pgtype.ArrayCodec
	size   func(T) int
	append func([]byte, T) []byte
}

func register[T any](m *pgtype.Map, oid uint32, c arrayCodec[T]) {
	t, _ := m.TypeForOID(oid)
	c.ArrayCodec, _ = t.Codec.(*pgtype.ArrayCodec)
	m.RegisterType(&pgtype.Type{Name: t.Name, OID: oid, Codec: c})
}

func (c arrayCodec[T]) PlanEncode(m *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, ok := value.([]T); ok && format == pgtype.BinaryFormatCode {
		return c
	}
	return c.ArrayCodec.PlanEncode(m, oid, format, value)
}

func (c arrayCodec[T]) Encode(value any, buf []byte) ([]byte, error) {
	elements, _ := value.([]T)
	// One dimension and no NULLs; the elements' type; how many there are, and the index of the first.
	header := [...]uint32{1, 0, c.ElementType.OID, uint32(len(elements)), 1}
	size := 4 * (len(header) + len(elements))
	for _, element := range elements {
		size += c.size(element)
	}
	buf = slices.Grow(buf, size)
	for _, word := range header {
		buf = binary.BigEndian.AppendUint32(buf, word)
	}
	for _, element := range elements {
		buf = c.append(binary.BigEndian.AppendUint32(buf, uint32(c.size(element))), element)
	}
	return buf, nil
}
