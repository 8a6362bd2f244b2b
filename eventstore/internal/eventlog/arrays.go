package eventlog

import (
	"encoding/binary"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgtype"
)

// RegisterArrayCodecs must be called on each new connection. A commit is nearly all arrays. pgx
// boxes each element and grows its buffer in small steps, which would be a quarter of all that a
// transfer allocates.
func RegisterArrayCodecs(m *pgtype.Map) {
	register(m, pgtype.TextArrayOID, pgtype.TextOID, textsCodec[string]())
	register(m, pgtype.TextArrayOID, pgtype.TextOID, textsCodec[jsonText]())
	register(m, pgtype.UUIDArrayOID, pgtype.UUIDOID, arrayCodec[pgtype.UUID]{
		size: func(id pgtype.UUID) int {
			if !id.Valid {
				return null
			}
			return len(id.Bytes)
		},
		append: func(buf []byte, id pgtype.UUID) []byte { return append(buf, id.Bytes[:]...) },
	})
	register(m, pgtype.Int8ArrayOID, pgtype.Int8OID, arrayCodec[int64]{
		size:   func(int64) int { return 8 },
		append: func(buf []byte, n int64) []byte { return binary.BigEndian.AppendUint64(buf, uint64(n)) },
	})
	register(m, pgtype.TimestamptzArrayOID, pgtype.TimestamptzOID, arrayCodec[postgresTime]{
		size:   func(postgresTime) int { return 8 },
		append: func(buf []byte, t postgresTime) []byte { return binary.BigEndian.AppendUint64(buf, uint64(t)) },
	})
}

func textsCodec[T string | jsonText]() arrayCodec[T] {
	return arrayCodec[T]{
		size:   func(text T) int { return len(text) },
		append: func(buf []byte, text T) []byte { return append(buf, text...) },
	}
}

// null is the size of an element that is NULL.
const null = -1

type jsonText []byte

// postgresTime is microseconds since 2000-01-01.
type postgresTime int64

func postgresTimeOf(t time.Time) postgresTime {
	return postgresTime(t.UnixMicro() - 946_684_800_000_000)
}

// arrayCodec writes a []T in PostgreSQL's binary form, and leaves all else to the codec that it replaces.
type arrayCodec[T any] struct {
	pgtype.Codec
	elementOID uint32
	size       func(T) int
	append     func([]byte, T) []byte
}

func register[T any](m *pgtype.Map, oid, elementOID uint32, c arrayCodec[T]) {
	t, _ := m.TypeForOID(oid)
	c.Codec, c.elementOID = t.Codec, elementOID
	m.RegisterType(&pgtype.Type{Name: t.Name, OID: oid, Codec: c})
}

func (c arrayCodec[T]) PlanEncode(m *pgtype.Map, oid uint32, format int16, value any) pgtype.EncodePlan {
	if _, ok := value.([]T); ok && format == pgtype.BinaryFormatCode {
		return c
	}
	return c.Codec.PlanEncode(m, oid, format, value)
}

func (c arrayCodec[T]) Encode(value any, buf []byte) ([]byte, error) {
	elements, _ := value.([]T)
	// One dimension, and flags that PostgreSQL ignores; the elements' type; how many there are, and the index of the first.
	header := [...]uint32{1, 0, c.elementOID, uint32(len(elements)), 1}
	size := 4 * (len(header) + len(elements))
	for _, element := range elements {
		size += max(0, c.size(element))
	}
	buf = slices.Grow(buf, size)
	for _, word := range header {
		buf = binary.BigEndian.AppendUint32(buf, word)
	}
	for _, element := range elements {
		size := c.size(element)
		if buf = binary.BigEndian.AppendUint32(buf, uint32(size)); size != null {
			buf = c.append(buf, element)
		}
	}
	return buf, nil
}
