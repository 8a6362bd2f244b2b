package primary

import (
	"context"
	"net"
	"slices"
	"sync/atomic"

	"github.com/jackc/pgx/v5/pgconn"
)

// hostsOf returns a configuration for each host that config lists. A host may have several
// entries, as sslmode=prefer gives it one with TLS and one without.
func hostsOf(config *pgconn.Config) (hosts []*pgconn.Config) {
	first := &pgconn.FallbackConfig{Host: config.Host, Port: config.Port, TLSConfig: config.TLSConfig}
	for _, entry := range slices.Concat([]*pgconn.FallbackConfig{first}, config.Fallbacks) {
		if i := len(hosts) - 1; i >= 0 && hosts[i].Host == entry.Host && hosts[i].Port == entry.Port {
			hosts[i].Fallbacks = append(hosts[i].Fallbacks, entry)
			continue
		}
		host := config.Copy()
		host.Host, host.Port, host.TLSConfig, host.Fallbacks = entry.Host, entry.Port, entry.TLSConfig, nil
		hosts = append(hosts, host)
	}
	return hosts
}

func addressOf(host *pgconn.Config) string {
	_, address := pgconn.NetworkAddress(host.Host, host.Port)
	return address
}

// link is the sockets that a pool has to one host, which can all be cut at once.
type link struct {
	host        *pgconn.Config
	primaryOnly bool // a connection that cannot write is refused
	alive       context.Context
	cut         context.CancelFunc
	reads       atomic.Uint64 // counts the times that the host has sent anything
}

func newLink(host *pgconn.Config, primaryOnly bool) *link {
	l := &link{host: host, primaryOnly: primaryOnly}
	l.alive, l.cut = context.WithCancel(context.Background())
	return l
}

// route makes config connect through the link.
func (l *link) route(config *pgconn.Config) {
	config.Host, config.Port, config.TLSConfig, config.Fallbacks = l.host.Host, l.host.Port, l.host.TLSConfig, l.host.Fallbacks
	config.DialFunc = l.dial
	if l.primaryOnly {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
}

// dial fails once the link is cut. pgx dials to cancel a statement whose socket has failed, and
// would keep that connection's place in the pool while it waited for a frozen host.
func (l *link) dial(ctx context.Context, network, address string) (net.Conn, error) {
	if l.alive.Err() != nil {
		return nil, net.ErrClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.alive, cancel)()
	conn, err := l.host.DialFunc(ctx, network, address)
	if err != nil {
		if l.alive.Err() != nil {
			err = net.ErrClosed // and not context.Canceled, which would blame the caller
		}
		return nil, err
	}
	return &socket{Conn: conn, link: l, forget: context.AfterFunc(l.alive, func() { _ = conn.Close() })}, nil
}

type socket struct {
	net.Conn
	link   *link
	forget func() bool
}

func (s *socket) Read(buffer []byte) (int, error) {
	n, err := s.Conn.Read(buffer)
	if n > 0 {
		s.link.reads.Add(1)
	}
	return n, err
}

func (s *socket) Close() error {
	s.forget()
	return s.Conn.Close()
}
